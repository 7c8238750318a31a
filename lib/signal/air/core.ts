/** The arithmetic under the off-air slicer, and its WebAssembly SIMD form. */
import { loadKernel, type Kernel } from '../../coding/wasm.js';
import code from '../../generated/air-kernel.js';
import { frameBytes, frameLines } from '../../record/sampling.js';
import type { Sampling } from '../../record/types.js';
import { BIT_RATE, LINE_BITS, LINE_BYTES, PACKET_BYTES } from '../teletext-line.js';
import { bitFilter } from './filter.js';

/** Soft values are sample levels times this. */
export const SOFT_SCALE = 64;

/** With fewer samples a bit than this, the nearest one can be too far from the bit's centre. */
export const COARSE_SAMPLES_PER_BIT = 3.5;

export const Sight = {
  /** The preamble is wrong, or a bit lies between the aim's levels. */
  unclear: 0,
  clear: 1,
  /** And every byte has odd parity. */
  odd: 2,
} as const;

export const AIM_LENGTH = 4;
/** Positions in a line are in this many parts of a sample. */
export const POSITION_SCALE = 65536;

/** The position of bit 8, the distance of 16 bits, the highest zero and the lowest one. */
export function aimOf(start: number, step: number, low: number, high: number): number[] {
  const levels = [Math.min(Math.max(low, 0), 254), Math.min(Math.max(high, low + 1, 1), 255)];
  return [(start + 8 * step) * POSITION_SCALE, 16 * step * POSITION_SCALE, ...levels];
}

/**
 * `start` is the centre of a line's first bit and `step` the length of a bit, both in samples.
 * `bits` counts from the start of the run-in, and is a multiple of 8.
 */
export interface Core {
  /** What `sample` found: one filtered value a bit. */
  readonly soft: Int16Array;
  /** What `decide` found: the line's bytes, preamble first. */
  readonly bytes: Uint8Array;
  /** And for each byte, the distances from the threshold of its two weakest bits. */
  readonly weakest: Int16Array;
  readonly sums: Float32Array;
  /** Room for a packet from each row. */
  readonly packets: Uint8Array;
  /** For each row, what `aimOf` gives, or zeros. */
  readonly aims: Int32Array;
  /** For each row, the `Sight` that `glance` had of it. */
  readonly sights: Uint8Array;
  load(samples: Uint8Array): void;
  /** Reads each row that has an aim into `packets`, from the nearest samples, with no filter. */
  glance(): void;
  /**
   * The start, from about `from` to `to`, that best matches the preamble. NaN unless its ones are
   * at least `least` levels above its zeros.
   */
  search(row: number, from: number, to: number, least: number): number;
  sample(row: number, start: number, step: number, bits: number): void;
  /** Sums, over the soft values after the run-in less the threshold: ones, x, |x|, x². */
  levels(threshold: number, bits: number): void;
  /**
   * Sums, over the changes of level after the run-in: 1, k, k², e, ek. Here k is the bit's number,
   * and e is how much of the old level is left where the change should be half done.
   */
  edges(row: number, start: number, step: number, threshold: number, bits: number): void;
  decide(threshold: number, bytes: number): void;
}

type Table = 'TAPS' | 'SOFT' | 'BYTES' | 'WEAKEST' | 'SUMS' | 'AIMS' | 'SIGHTS' | 'PACKETS';
type Address = Table | 'MARGIN' | 'HEAP';

interface AirKernel extends Kernel, Record<Address, { value: number }> {
  prepare: (samplesPerBit: number, averaged: boolean) => void;
  narrow: (from: number, to: number, count: number) => void;
  glance: (lines: number, width: number, rows: number) => void;
  search: Core['search'];
  sample: Core['sample'];
  levels: Core['levels'];
  edges: Core['edges'];
  decide: Core['decide'];
}

/** More than the kernel's own tables and margins take. */
const KERNEL_BYTES = 2 * 65536;

/** The kernels that own the memory which `createFrameBuffer` has given out. */
const owners = new WeakMap<ArrayBufferLike, AirKernel>();

function kernelFor(sampling: Sampling, bytes: number): AirKernel {
  const kernel = loadKernel(code, KERNEL_BYTES + bytes) as AirKernel;
  const samplesPerBit = sampling.rate / BIT_RATE;
  kernel.prepare(samplesPerBit, samplesPerBit < COARSE_SAMPLES_PER_BIT);
  return kernel;
}

/** Memory for frames of this geometry, at which the slicer can glance without copying them. */
export function createFrameBuffer(sampling: Sampling, bytes: number): Uint8Array {
  const kernel = kernelFor(sampling, bytes);
  if (sampling.format === 'u8') owners.set(kernel.memory.buffer, kernel);
  return new Uint8Array(kernel.memory.buffer, kernel.HEAP.value + kernel.MARGIN.value, bytes);
}

export function createSimdCore(sampling: Sampling): Core {
  const { samplesPerLine: width, format } = sampling;
  const rows = frameLines(sampling);
  const kernel = kernelFor(sampling, 2 * frameBytes(sampling));
  const { search, sample, edges, narrow } = kernel;
  const { buffer } = kernel.memory;
  const memory = new Uint8Array(buffer);
  const margin = kernel.MARGIN.value;
  const linesAt = kernel.HEAP.value + margin;
  const wideAt = linesAt + rows * width + margin;
  new Int16Array(buffer, kernel.TAPS.value).set(bitFilter(sampling.rate / BIT_RATE));

  const aimsAt = kernel.AIMS.value;
  const sightsAt = kernel.SIGHTS.value;
  const aimBytes = memory.subarray(aimsAt, aimsAt + 4 * AIM_LENGTH * rows);
  const seenEnd = kernel.PACKETS.value + rows * PACKET_BYTES;
  /** The kernel in whose memory the frame lies, if that is another, and its tables. */
  let host: { kernel: AirKernel; aims: Uint8Array; seen: Uint8Array } | undefined;
  let hostBuffer: ArrayBufferLike | undefined;
  let frame: Uint8Array = memory;
  let fetchedRow = -1;

  function findHost(other: ArrayBufferLike): void {
    const owner = owners.get(other);
    hostBuffer = other;
    host = owner && {
      kernel: owner,
      aims: new Uint8Array(other, aimsAt, aimBytes.length),
      seen: new Uint8Array(other, sightsAt, seenEnd - sightsAt),
    };
  }

  /** The row's address here. From a host it is fetched, with what filters reach on each side. */
  function lineAt(row: number): number {
    if (host && row !== fetchedRow) {
      const from = Math.max(row * width - margin, 0);
      memory.set(frame.subarray(from, (row + 1) * width + margin), linesAt + from);
      fetchedRow = row;
    }
    return linesAt + row * width;
  }

  return {
    soft: new Int16Array(buffer, kernel.SOFT.value, LINE_BITS),
    bytes: new Uint8Array(buffer, kernel.BYTES.value, LINE_BYTES),
    weakest: new Int16Array(buffer, kernel.WEAKEST.value, 2 * LINE_BYTES),
    sums: new Float32Array(buffer, kernel.SUMS.value, 5),
    packets: memory.subarray(kernel.PACKETS.value, seenEnd),
    aims: new Int32Array(buffer, aimsAt, rows * AIM_LENGTH),
    sights: new Uint8Array(buffer, sightsAt, rows),
    load(samples) {
      if (samples.buffer !== hostBuffer) findHost(samples.buffer);
      frame = samples;
      fetchedRow = -1;
      if (host) return;
      memory.set(samples, format === 'u8' ? linesAt : wideAt);
      if (format === 'u8') return;
      for (let at = 0; at < rows * width; at += width) narrow(wideAt + 2 * at, linesAt + at, width);
    },
    glance() {
      if (host) {
        host.aims.set(aimBytes);
        host.kernel.glance(frame.byteOffset, width, rows);
        memory.set(host.seen, sightsAt);
      } else kernel.glance(linesAt, width, rows);
    },
    search: (row, from, to, least) => search(lineAt(row), from, to, least),
    sample: (row, start, step, bits) => sample(lineAt(row), start, step, bits),
    levels: kernel.levels,
    edges: (row, start, step, threshold, bits) => edges(lineAt(row), start, step, threshold, bits),
    decide: kernel.decide,
  };
}
