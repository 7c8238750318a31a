/** The tape kernel, set up for one geometry. It works on one line at a time. */
import { reverseBits } from '../../coding/bits.js';
import { loadKernel, type Kernel } from '../../coding/wasm.js';
import code from '../../generated/tape-kernel.js';
import { lineBytes } from '../../record/sampling.js';
import type { Dropout, Sampling } from '../../record/types.js';
import { countLineBits, PREAMBLE_BYTES, type TeletextSystem } from '../teletext-system.js';
import { createCodeBook, type CodeBook } from './codes.js';
import { placeInRow, type TapeFit, type TapeModel } from './model.js';
import * as shape from './kernels/_shape.js';

/** Hertz. Tape keeps no data above this, but its colour path leaves noise there that would alias. */
const CUTOFF = 3.6e6;
const FILTER_BITS = 6.2;
const TAP_SUM = 1 << 14;
/** In bits. The slope of the signal is taken between two points this far apart. */
const SLOPE_BASE = 0.25;
/** The low-pass filter spreads a dropout by this much each way, and whitening by this much after it. */
const DROPOUT_SPILL_BITS = 1;
const WHITENING_SPILL_BITS = 2;

type LineTable = 'INPUT' | 'TAPS' | 'GRID' | 'EARLY' | 'LATE' | 'RESIDUALS' | 'RESULTS';
type ByteTable = 'BYTE_OF' | 'BYTES' | 'KINDS' | 'COUNTS' | 'READINGS' | 'DEFICITS' | 'MARGINS';
type ValueTable = 'WAVE' | 'WEIGHTS' | 'PRICES' | 'BYTE_RESIDUALS';
type Addresses = Record<
  LineTable | ByteTable | ValueTable | 'MODEL' | 'TRAINING_SUMS' | 'BIASES',
  { value: number }
>;
type OnSamples = 'prepare' | 'take' | 'resample' | 'spread' | 'search' | 'whiten' | 'cancel';
type OnTrellis = 'readRoughly' | 'detect' | 'choose';
type OnBits =
  'assess' | 'averageResiduals' | 'sumBiases' | 'accumulate' | 'accumulateEcho' | 'price';
type Functions = Record<OnSamples | OnTrellis | OnBits, (...numbers: number[]) => number>;
type TapeKernel = Kernel & Addresses & Functions;

/** The place that is most like a preamble, its correlation, and the levels that it suggests. */
export interface PreambleMatch extends TapeFit {
  readonly score: number;
}

export interface TapeDsp {
  readonly system: TeletextSystem;
  readonly codeBook: CodeBook;
  readonly lineBits: number;
  /** How many values, one a bit, are compared with the model: the line and four on each side. */
  readonly valueCount: number;
  /** Samples in a line, and in a bit at the standard's rate. */
  readonly width: number;
  readonly nominalStep: number;
  /** For each byte of the packet, what it may be. An input of `decide`. */
  readonly kinds: Uint8Array;
  /** What `decide` found, and by how many nats each byte leads its nearest rival. */
  readonly packet: Uint8Array;
  readonly margins: Float32Array;
  /** For each byte, its `counts` best readings, and the nats by which each trails. */
  readonly counts: Uint8Array;
  readonly readings: Uint8Array;
  readonly deficits: Float32Array;
  /** The output of `assess`, which kernels/_residual.ts describes. */
  readonly sums: Float32Array;
  readonly residuals: Float32Array;
  /** The output of `averageResiduals`: for each byte, the mean of `residuals` around it. */
  readonly byteResiduals: Float32Array;
  /** The sums that `sumBiases` and `learn` add to. */
  readonly biases: Float32Array;
  readonly trainingSums: Float32Array;
  /** One value a bit, from LEAD_IN bits before the line, and how much each counts. */
  readonly wave: Float32Array;
  readonly weights: Float32Array;
  use(model: TapeModel): void;
  /** Whether the model in use has an echo, which makes `sample` depend on `packet`. */
  hasEcho(): boolean;
  /** `sample` will give no weight to those of the frame's `dropouts` that lie on this row. */
  load(samples: Uint8Array, row: number, dropouts?: readonly Dropout[]): void;
  /** The standard deviation of the line where the packet would be. */
  spread(start: number, step: number): number;
  search(from: number, to: number, step: number): PreambleMatch;
  /** Fills `wave`, less the echo of `packet` or, if that `isUnknown`, of a guess, and whitens it. */
  sample(fit: TapeFit, isUnknown?: boolean): void;
  /** Makes a `wave` or `weights` that the caller has changed ready for `decide`. */
  whiten(): void;
  /** For each byte of `packet`, and the blanking after it, the nats that it costs. */
  price(): Float32Array;
  /** Fills `packet` in a sixth of the time that `decide` takes, under no code and with no margins. */
  readRoughly(): void;
  /** Decides the first bytes of the packet that was sampled. */
  decide(bytes: number): void;
  /** Compares the samples with `packet`, and returns how many values took part. */
  assess(): number;
  /** Returns the greatest of `byteResiduals`. */
  averageResiduals(): number;
  /** Adds the errors of the samples against `packet` to `biases`. */
  sumBiases(): void;
  /** Adds the line, with `packet` for its bits, to the echo's part of `trainingSums`. */
  learnEcho(fit: TapeFit): void;
  /** Adds it to the rest of `trainingSums`. Returns its preamble, as in a template. */
  learn(fit: TapeFit): Float32Array;
}

/** A windowed sinc for each phase in turn. */
function lowPass(rate: number, count: number): number[] {
  return Array.from({ length: shape.PHASES }, (_, phase) => {
    const taps = Array.from({ length: count }, (_, tap) => {
      const distance = tap + 1 - count / 2 - (phase + 0.5) / shape.PHASES;
      const window = 0.6 + 0.4 * Math.cos((2 * Math.PI * distance) / (count + 1));
      return (window * Math.sin((2 * Math.PI * CUTOFF * distance) / rate)) / distance;
    });
    const sum = taps.reduce((a, b) => a + b);
    return taps.map((tap) => Math.round((TAP_SUM * tap) / sum));
  }).flat();
}

export function createTapeDsp(sampling: Sampling, system: TeletextSystem): TapeDsp {
  const { packetBytes, preamble } = system;
  const lineBits = countLineBits(system);
  const valueCount = lineBits - 2 * shape.FIRST_VALUE;
  const span = lineBits + 2 * shape.LEAD_IN;
  // An odd stride sees every bit of a repeated character. It spreads 64 values over the packet.
  const spreadStride = (Math.floor((0.9 * lineBits) / 64) - 1) | 1;
  const { rate, samplesPerLine: width, format } = sampling;
  const kernel = loadKernel(code) as TapeKernel;
  const { buffer } = kernel.memory;
  const bytesAt = (at: { value: number }, length: number, skip = 0): Uint8Array =>
    new Uint8Array(buffer, at.value + skip, length);
  const floatsAt = (at: { value: number }, length: number): Float32Array =>
    new Float32Array(buffer, at.value, length);

  const nominalStep = rate / system.bitRate;
  const wantedTaps = 8 * Math.ceil((FILTER_BITS * nominalStep) / 8);
  const taps = Math.min(Math.max(wantedTaps, shape.MIN_TAPS), shape.MAX_TAPS);
  kernel.prepare(width, taps, span);
  // A state of the trellis is the last seven bits, with the newest lowest.
  const framingState = reverseBits(preamble >> 16) & 0x7f;
  new Int16Array(buffer, kernel.TAPS.value).set(lowPass(rate, taps));
  const byteOf = bytesAt(kernel.BYTE_OF, 256);
  for (let byte = 0; byte < 256; byte++) byteOf[placeInRow(byte)] = byte;
  bytesAt(kernel.BYTES, PREAMBLE_BYTES, shape.PREAMBLE_AT).set([
    preamble,
    preamble >> 8,
    preamble >> 16,
  ]);
  bytesAt(kernel.KINDS, 1, packetBytes).fill(shape.BLANK_BYTE);

  const input = bytesAt(kernel.INPUT, lineBytes(sampling));
  const tables = bytesAt(kernel.MODEL, shape.MODEL_BYTES);
  const sums = floatsAt(kernel.RESULTS, 12);
  const grid = floatsAt(kernel.GRID, shape.TEMPLATE_SIZE);
  const wave = floatsAt(kernel.WAVE, span);
  const weights = floatsAt(kernel.WEIGHTS, span);
  const prices = floatsAt(kernel.PRICES, packetBytes + 1);
  const echoFlag = new Float32Array(buffer, kernel.MODEL.value + shape.HAS_ECHO, 1);
  let damaged: readonly Dropout[] | undefined;
  let installed: Uint8Array | undefined;
  /** The values of the sampled line that rest on real samples. */
  let [first, end] = [0, 0];

  function takeValues({ start, step, offset, gain }: TapeFit): void {
    first = Math.max(shape.FIRST_VALUE, (Math.ceil(-start / step) + shape.ORDER) & ~3);
    end = Math.min(shape.FIRST_VALUE + valueCount, Math.floor((width - start) / step));
    kernel.resample(start - shape.LEAD_IN * step, step, span, offset, gain, kernel.WAVE.value);
  }

  function hasEcho(): boolean {
    return echoFlag[0] !== 0;
  }

  function erase(dropout: Dropout, { start, step }: TapeFit): void {
    const toIndex = (place: number, bits: number): number =>
      Math.max(Math.round((place - start) / step) + shape.LEAD_IN + bits, 0);
    const from = toIndex(dropout.start, -DROPOUT_SPILL_BITS);
    const to = toIndex(dropout.end, DROPOUT_SPILL_BITS + 1);
    wave.fill(0, from, to);
    weights.fill(0, from, to + WHITENING_SPILL_BITS);
  }

  function sample(fit: TapeFit, isUnknown = false): void {
    takeValues(fit);
    weights.fill(1);
    if (damaged) for (const dropout of damaged) erase(dropout, fit);
    if (hasEcho()) kernel.cancel(span, Number(!isUnknown));
    kernel.whiten(end);
  }

  return {
    system,
    codeBook: createCodeBook(system),
    lineBits,
    valueCount,
    width,
    nominalStep,
    kinds: bytesAt(kernel.KINDS, packetBytes),
    packet: bytesAt(kernel.BYTES, packetBytes, shape.PACKET_AT),
    margins: floatsAt(kernel.MARGINS, packetBytes),
    counts: bytesAt(kernel.COUNTS, packetBytes),
    readings: bytesAt(kernel.READINGS, packetBytes * shape.CANDIDATES),
    deficits: floatsAt(kernel.DEFICITS, packetBytes * shape.CANDIDATES),
    sums,
    residuals: floatsAt(kernel.RESIDUALS, valueCount / 4),
    byteResiduals: floatsAt(kernel.BYTE_RESIDUALS, packetBytes),
    biases: floatsAt(kernel.BIASES, 2 << shape.BIAS_BITS),
    trainingSums: floatsAt(kernel.TRAINING_SUMS, shape.TRAINING_FLOATS),
    wave,
    weights,
    hasEcho,
    use(model) {
      if (model.tables !== installed)
        tables.set((installed = model.tables).subarray(0, tables.length));
    },
    load(samples, row, dropouts) {
      damaged = dropouts?.filter((dropout) => dropout.row === row);
      input.set(samples.subarray(row * input.length, (row + 1) * input.length));
      kernel.take(Number(format === 'u16'));
    },
    spread: (start, step) => kernel.spread(start + 0.1 * lineBits * step, spreadStride * step),
    search(from, to, step) {
      const count = Math.min(Math.floor((2 * (to - from)) / step) + 1, 2 * shape.MAX_SEARCH_BITS);
      const start = kernel.search(from, Math.max(count, 1), step);
      return { start, step, offset: sums[2], gain: sums[1], score: sums[0] };
    },
    sample,
    whiten: () => void kernel.whiten(end),
    price() {
      kernel.price(prices.length, end);
      return prices;
    },
    readRoughly: () => void kernel.readRoughly(packetBytes, framingState),
    decide(bytes) {
      const count = bytes === packetBytes ? bytes + 1 : bytes;
      kernel.detect(count, framingState);
      kernel.choose(count, end, packetBytes);
    },
    assess() {
      kernel.assess(first, end & ~3, lineBits / 2);
      return (end & ~3) - first;
    },
    averageResiduals: () => kernel.averageResiduals(packetBytes),
    sumBiases: () => void kernel.sumBiases(first, end),
    learnEcho(fit) {
      takeValues(fit);
      kernel.accumulateEcho(first, end & ~3);
    },
    learn(fit) {
      const { start, step, offset, gain } = fit;
      const take = (bit: number, stride: number, count: number, to: { value: number }): number =>
        kernel.resample(start + bit * step, stride * step, count, offset, gain, to.value);
      sample(fit);
      take(-shape.LEAD_IN - SLOPE_BASE / 2, 1, span, kernel.EARLY);
      take(-shape.LEAD_IN + SLOPE_BASE / 2, 1, span, kernel.LATE);
      kernel.accumulate(first, end, SLOPE_BASE);
      take(-shape.TEMPLATE_LEAD, 0.5, shape.TEMPLATE_SIZE, kernel.GRID);
      return grid;
    },
  };
}
