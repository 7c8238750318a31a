// From samples to one value a bit, and the search for the preamble.
import { total, totalEach } from '../../../coding/kernels/_lanes';
import { COARSE_FILTER, FINE_FILTER, LEAD_IN, LEVELS, MAX_SEARCH_BITS, MAX_TAPS } from './_shape';
import { ORDER, PHASE_BITS, PHASES, TEMPLATE, TEMPLATE_LEAD, TEMPLATE_SIZE } from './_shape';
import { addProduct, MODEL, RESULTS, ROUNDED, WAVE, WEIGHTS, WHITE } from './_memory';

const MAX_SAMPLES = 8192;
/** Before and after the line, in samples: more than any fit can reach at the highest rate. */
const MARGIN = 1536;
const POINT = 16;
const ONE = f64(1 << POINT);
const GRID_SIZE = 2 * MAX_SEARCH_BITS + TEMPLATE_SIZE + 16;

export const TAPS = memory.data(2 * PHASES * MAX_TAPS, 16);
export const INPUT = memory.data(2 * MAX_SAMPLES + 16, 16);
export const GRID = memory.data(4 * GRID_SIZE, 16);
const LINE = memory.data(2 * (MAX_SAMPLES + 2 * MARGIN), 16);
const SCORES = memory.data(4 * GRID_SIZE, 16);
/** The highest level, and 2^23, whose addition leaves a whole number in the low bits of a float. */
const ROUNDING = memory.data<f32>([f32(LEVELS - 1), f32(1 << 23)]);
/** Where the whitening filter of the first value would begin. */
const OLDEST_VALUE = WAVE - 4 * (ORDER - 1);
const ERASED_LEVEL = memory.data<i32>([LEVELS]);

let tapBytes = 0;
let width = 0;
let margin = 0;
/** How many values, one a bit, are taken from each line. */
let span = 0;

export function prepare(samples: i32, taps: i32, values: i32): void {
  span = values;
  width = samples;
  tapBytes = 2 * taps;
  margin = 12 * taps;
}

/** Takes the line in INPUT as 15-bit samples, and carries its ends on into the margins. */
export function take(wide: bool): void {
  const line = LINE + 2 * MARGIN;
  for (let at = 0; at < width; at += 8) {
    const samples = wide
      ? i16x8.shr_u(v128.load(INPUT + 2 * at), 1)
      : i16x8.shl(v128.load8x8_u(INPUT + at), 7);
    v128.store(line + 2 * at, samples);
  }
  const first = v128.load16_splat(line);
  const last = v128.load16_splat(line + 2 * width - 2);
  for (let at = 0; at < margin; at += 8) {
    v128.store(line - 2 * at - 16, first);
    v128.store(line + 2 * (width + at), last);
  }
}

function multiply(samples: usize, taps: usize): v128 {
  return i32x4.dot_i16x8_s(v128.load(samples), v128.load(taps, TAPS));
}

function multiplyTwice(samples: usize, taps: usize): v128 {
  return i32x4.add(multiply(samples, taps), multiply(samples + 16, taps + 16));
}

/** The filter's products at a position, in four partial sums. */
function convolve(origin: usize, position: i32, bytes: i32): v128 {
  const samples = origin + 2 * (position >> POINT);
  const taps = ((position >> (POINT - PHASE_BITS)) & (PHASES - 1)) * bytes;
  let sum = inline.always(multiplyTwice(samples, taps));
  // Rates from 27 to 35.5 MHz have 32 taps, which are worth doing without a loop.
  if (bytes == 64) return i32x4.add(sum, inline.always(multiplyTwice(samples + 32, taps + 32)));
  for (let at = 32; at < bytes; at += 16) sum = i32x4.add(sum, multiply(samples + at, taps + at));
  return sum;
}

/** Low-passed values at `start`, `start + step` and so on, less the offset and over the gain. */
export function resample(
  start: f64,
  step: f64,
  count: i32,
  offset: f32,
  gain: f32,
  to: usize,
): void {
  const bytes = tapBytes;
  const origin = LINE + 2 * MARGIN + 2 - (bytes >> 1);
  let position = i32(start * ONE);
  const stride = i32(step * ONE + 0.5);
  // The taps add up to 2^14, and levels are counted as in an 8-bit sample.
  const scale = f32x4.splat(1 / (gain * f32(1 << 21)));
  const shift = f32x4.splat(-offset / gain);
  for (const end = to + 4 * count; to < end; to += 16, position += 4 * stride) {
    const sums = inline.always(
      totalEach(
        inline.always(convolve(origin, position, bytes)),
        inline.always(convolve(origin, position + stride, bytes)),
        inline.always(convolve(origin, position + 2 * stride, bytes)),
        inline.always(convolve(origin, position + 3 * stride, bytes)),
      ),
    );
    v128.store(to, addProduct(shift, f32x4.convert_i32x4_s(sums), scale));
  }
}

/** The standard deviation of 64 values. */
export function spread(start: f64, step: f64): f32 {
  resample(start, step, 64, 128, 1, GRID);
  let sum = f32x4.splat(0);
  let squares = sum;
  for (let at = 0; at < 256; at += 16) {
    const values = v128.load(GRID + at);
    sum = f32x4.add(sum, values);
    squares = addProduct(squares, values, values);
  }
  const mean = total(sum) / 64;
  return sqrt(max(total(squares) / 64 - mean * mean, 0));
}

/** Pearson's correlation of the template, less its first `cut` values. Also fits the levels. */
function correlate(grid: usize, cut: i32): f32 {
  const zero = f32x4.splat(0);
  let x = zero;
  let y = zero;
  let xx = zero;
  let yy = zero;
  let xy = zero;
  for (let at = 4 * cut; at < 4 * TEMPLATE_SIZE; at += 16) {
    const wanted = v128.load(MODEL + TEMPLATE + at);
    const found = v128.load(grid + at);
    x = f32x4.add(x, wanted);
    y = f32x4.add(y, found);
    xx = addProduct(xx, wanted, wanted);
    yy = addProduct(yy, found, found);
    xy = addProduct(xy, wanted, found);
  }
  const count = f32(TEMPLATE_SIZE - cut);
  const wantedMean = total(x) / count;
  const foundMean = total(y) / count;
  const wantedPower = total(xx) / count - wantedMean * wantedMean;
  const foundPower = total(yy) / count - foundMean * foundMean;
  const shared = total(xy) / count - wantedMean * foundMean;
  store<f32>(RESULTS + 4, shared / wantedPower);
  store<f32>(RESULTS + 8, 128 + foundMean - (wantedMean * shared) / wantedPower);
  const correlation = shared / sqrt(wantedPower * (max(foundPower, 0) + 0.25));
  // Noise matches a short template more easily, so that must match more closely.
  return correlation - ((f32(1) - abs(correlation)) * f32(cut)) / (count + 16);
}

/** How many of the template's values lie before the line, in whole vectors. */
function cutAt(start: f64, step: f64): i32 {
  return min(max(i32(2 * (TEMPLATE_LEAD - start / step)) + 3, 0) & ~3, TEMPLATE_SIZE - 16);
}

/** The start, of `count` half a bit apart, most like a preamble. RESULTS: score, gain, offset. */
export function search(from: f64, count: i32, step: f64): f64 {
  resample(from - (TEMPLATE_LEAD + 0.5) * step, step / 2, count + TEMPLATE_SIZE + 2, 128, 1, GRID);
  let best = 0;
  for (let index = 0; index < count; index++) {
    const score = correlate(GRID + 4 * index + 4, cutAt(from + (index * step) / 2, step));
    store<f32>(SCORES + 4 * index, score);
    if (score > load<f32>(SCORES + 4 * best)) best = index;
  }
  const start = from + (best * step) / 2;
  const cut = cutAt(start, step);
  const before = correlate(GRID + 4 * best, cut);
  const after = correlate(GRID + 4 * best + 8, cut);
  const peak = correlate(GRID + 4 * best + 4, cut);
  store<f32>(RESULTS, peak);
  const bend = peak + peak - before - after;
  return bend > 0 ? start + (step / 4) * min(max((after - before) / bend, -1), 1) : start;
}

/** Stores the levels of four coarsely whitened values, times the length of a row of costs. */
function storeLevels(at: usize, values: v128, top: v128, rounder: v128, erased: v128): void {
  const zero = f32x4.splat(0);
  const level = f32x4.add(f32x4.pmin(top, f32x4.pmax(zero, values)), rounder);
  const isErased = f32x4.eq(v128.load(at, WEIGHTS), zero);
  v128.store(at, i32x4.shl(v128.bitselect(erased, level, isErased), 8), ROUNDED);
}

/** Fills WHITE and ROUNDED from WAVE. From bit `end` on, values are off the line and say nothing. */
export function whiten(end: i32): void {
  const top = v128.load32_splat(ROUNDING);
  const rounder = v128.load32_splat(ROUNDING, 4);
  const erased = v128.load32_splat(ERASED_LEVEL);
  // Twelve values at a time leave the sums of both filters in registers.
  for (let at = 4 * ORDER, last = 4 * span; at < last; at += 48) {
    let fine0 = f32x4.splat(0);
    let fine1 = fine0;
    let fine2 = fine0;
    let coarse0 = v128.load32_splat(MODEL + COARSE_FILTER + 4 * ORDER);
    let coarse1 = coarse0;
    let coarse2 = coarse0;
    for (let tap = 0; tap < 4 * ORDER; tap += 4) {
      const fineWeight = v128.load32_splat(tap, MODEL + FINE_FILTER);
      const coarseWeight = v128.load32_splat(tap, MODEL + COARSE_FILTER);
      let values = v128.load(at + tap, OLDEST_VALUE);
      fine0 = addProduct(fine0, values, fineWeight);
      coarse0 = addProduct(coarse0, values, coarseWeight);
      values = v128.load(at + tap, OLDEST_VALUE + 16);
      fine1 = addProduct(fine1, values, fineWeight);
      coarse1 = addProduct(coarse1, values, coarseWeight);
      values = v128.load(at + tap, OLDEST_VALUE + 32);
      fine2 = addProduct(fine2, values, fineWeight);
      coarse2 = addProduct(coarse2, values, coarseWeight);
    }
    v128.store(at, fine0, WHITE);
    v128.store(at, fine1, WHITE + 16);
    v128.store(at, fine2, WHITE + 32);
    inline.always(storeLevels(at, coarse0, top, rounder, erased));
    inline.always(storeLevels(at + 16, coarse1, top, rounder, erased));
    inline.always(storeLevels(at + 32, coarse2, top, rounder, erased));
  }
  for (let bit = LEAD_IN + end; bit < span; bit++) store<i32>(ROUNDED + 4 * bit, LEVELS << 8);
}
