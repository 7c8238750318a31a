/** The measurements of a slow service's line, which are made in a WebAssembly SIMD kernel. */
import { loadKernel, type Kernel } from '../../coding/wasm.js';
import code from '../../generated/slow-kernel.js';
import * as layout from './kernels/_layout.js';
import type { Samples } from './run-in.js';
import { isBiphase, type SlowWaveform } from './waveforms.js';

type Table = 'INPUT' | 'WAVEFORM' | 'FIGURES' | 'BYTES' | 'MARGINS';

interface SlowKernel extends Kernel, Record<Table, { value: number }> {
  integrate: (count: number, wide: boolean) => void;
  measurePreamble: SlowDsp['measurePreamble'];
  demodulate: SlowDsp['demodulate'];
}

/** The indexes of `SlowDsp.figures`. A swing is half the distance from a low level to a high one. */
export const Figure = {
  /** Of the preamble's elements with what they should be. */
  correlation: layout.CORRELATION,
  /** The mean swing of the preamble's changes of level, and the least. */
  preambleSwing: layout.PREAMBLE_SWING,
  weakestSwing: layout.WEAKEST_SWING,
  /** The least and the most by which its last six elements lie on their side of the run-in's mean. */
  minStartLevel: layout.MIN_START_LEVEL,
  maxStartLevel: layout.MAX_START_LEVEL,
  /** The mean margin of the payload's bits, and their RMS scatter about it. */
  payloadSwing: layout.PAYLOAD_SWING,
  scatter: layout.SCATTER,
  /** RMS: how much the two halves of a cell disagree with its code. */
  imbalance: layout.IMBALANCE,
} as const;

/** It works on one line at a time. Places and lengths are in samples. */
export interface SlowDsp {
  readonly figures: Float32Array;
  /** The payload, each byte with its first bit lowest, and the least margin in each byte. */
  readonly bytes: Uint8Array;
  readonly margins: Float32Array;
  /** Takes a line's samples, and the table from `describeWaveform`. */
  load(line: Samples, waveform: Uint8Array): void;
  /** Gives the preamble's figures. `start` is its leading edge, and `step` an element's length. */
  measurePreamble(start: number, step: number): void;
  /** Gives the payload and its figures. The preamble must have been measured at the same timing. */
  demodulate(start: number, halfCell: number, bits: number): void;
}

/** Lays a waveform out for the kernel. The elements before `first` may be cut off or spoilt. */
export function describeWaveform(waveform: SlowWaveform, first: number): Uint8Array {
  const { preamble, bits, cycle, cycles, service } = waveform;
  if (preamble.length > layout.MAX_PREAMBLE_ELEMENTS || bits > layout.MAX_BITS) {
    throw new RangeError(`the waveform of ${service} is too long for the receiver`);
  }
  const table = new Uint8Array(layout.ELEMENTS + preamble.length);
  table[layout.PREAMBLE_LENGTH] = preamble.length;
  table[layout.FIRST_ELEMENT] = first;
  table[layout.RUN_IN_LENGTH] = (cycles - 1) * cycle;
  table[layout.IS_BIPHASE] = Number(isBiphase(waveform));
  table.set(Array.from(preamble, Number), layout.ELEMENTS);
  return table;
}

function createSlowDsp(): SlowDsp {
  const kernel = loadKernel(code) as SlowKernel;
  const { buffer } = kernel.memory;
  const narrow = new Uint8Array(buffer, kernel.INPUT.value);
  const wide = new Uint16Array(buffer, kernel.INPUT.value);
  const table = new Uint8Array(buffer, kernel.WAVEFORM.value);
  return {
    figures: new Float32Array(buffer, kernel.FIGURES.value, layout.FIGURE_COUNT),
    bytes: new Uint8Array(buffer, kernel.BYTES.value, layout.MAX_BITS / 8),
    margins: new Float32Array(buffer, kernel.MARGINS.value, layout.MAX_BITS / 8),
    load(line, waveform) {
      const isWide = line.BYTES_PER_ELEMENT === 2;
      (isWide ? wide : narrow).set(line);
      table.set(waveform);
      kernel.integrate(line.length, isWide);
    },
    measurePreamble: kernel.measurePreamble,
    demodulate: kernel.demodulate,
  };
}

/** Gives one kernel to several receivers, and loads it only when a line has a run-in. */
export function shareSlowDsp(): () => SlowDsp {
  let dsp: SlowDsp | undefined;
  return () => (dsp ??= createSlowDsp());
}
