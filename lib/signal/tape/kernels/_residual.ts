// Compares a line with its decided bits: to correct its timing and levels, and to learn from it.
import { total } from '../../../coding/kernels/_lanes';
import { BRANCH_PRODUCTS, BRANCH_SHIFT, BRANCH_SLOPES, FIRST_VALUE, LEAD_IN } from './_shape';
import { BIAS_BITS, MEANS, NOISES, ORDER, MAX_SPAN, TRAINING_FLOATS, MAX_VALUES } from './_shape';
import { WINDOW_AHEAD, WINDOW_BITS, WINDOW_COUNTS, WINDOW_VECTORS, WINDOWS } from './_shape';
import { addProduct, BYTES, MODEL, RESULTS, WAVE, WEIGHTS, WHITE } from './_memory';

/** A value that costs more nats than this is taken for damage, and weighs less. */
const OUTLIER_NATS = memory.data<f32>([4.5]);

/** For each four values from FIRST_VALUE on, their mean squared error over the model's. */
export const RESIDUALS = memory.data(MAX_VALUES, 16);
/** For each byte of the packet, the mean of those over it and half a byte on each side. */
export const BYTE_RESIDUALS = memory.data(4 * 48, 16);
export const TRAINING_SUMS = memory.data(4 * TRAINING_FLOATS, 16);
/** For each pattern: a count, and the sum of the errors in standard deviations. */
export const BIASES = memory.data(8 << BIAS_BITS, 16);
/** WAVE, a little earlier and a little later. */
export const EARLY = memory.data(4 * MAX_SPAN, 16);
export const LATE = memory.data(4 * MAX_SPAN, 16);
/** For each value, what `compare` leaves for the sums. */
const TERM_WEIGHTS = memory.data(4 * MAX_SPAN, 16);
const TERM_ERRORS = memory.data(4 * MAX_SPAN, 16);
const TERM_MEANS = memory.data(4 * MAX_SPAN, 16);
const TERM_SLOPES = memory.data(4 * MAX_SPAN, 16);

/** The bits from the start of this value's window on. */
export function bitsAt(value: i32): i32 {
  const first = LEAD_IN + value + WINDOW_AHEAD + 1 - WINDOW_BITS;
  return load<i32>(BYTES + (first >> 3)) >> (first & 7);
}

/** The place of a window's mean in its table, from four times the bits. */
function placeMean(scaledBits: i32): usize {
  return scaledBits & (4 * (WINDOWS - 1));
}

/** The means of four windows in a row. */
export function loadMeans(bits: i32): v128 {
  let means = v128.load32_zero(placeMean(bits << 2), MODEL + MEANS);
  means = v128.load32_lane(placeMean(bits << 1), means, 1, MODEL + MEANS);
  means = v128.load32_lane(placeMean(bits), means, 2, MODEL + MEANS);
  return v128.load32_lane(placeMean(bits >> 1), means, 3, MODEL + MEANS);
}

/** The noise of the window that begins `later` bits on. */
export function loadNoise(bits: i32, later: i32): v128 {
  return v128.load((bits >> (BRANCH_SHIFT - 4 + later)) & (16 * 255), MODEL + NOISES);
}

function compare(first: i32, end: i32): void {
  const outlier = v128.load32_splat(OUTLIER_NATS);
  let cost = f32x4.splat(0);
  let residual = cost;
  memory.fill(RESIDUALS, 0, MAX_VALUES);
  for (let value = first; value < end; value += 4) {
    const bits = bitsAt(value);
    const mean = inline.always(loadMeans(bits));
    const a = loadNoise(bits, 0);
    const b = loadNoise(bits, 1);
    const c = loadNoise(bits, 2);
    const d = loadNoise(bits, 3);
    const early = i32x4.shuffle(a, b, 0, 4, 1, 5);
    const late = i32x4.shuffle(c, d, 0, 4, 1, 5);
    const slope = i64x2.shuffle(
      i32x4.shuffle(a, b, 2, 6, 3, 7),
      i32x4.shuffle(c, d, 2, 6, 3, 7),
      0,
      2,
    );
    const at = 4 * (LEAD_IN + value);
    const precision = f32x4.mul(i64x2.shuffle(early, late, 0, 2), v128.load(at, WEIGHTS));
    const error = f32x4.sub(v128.load(at, WHITE), mean);
    const nats = f32x4.mul(f32x4.mul(error, error), precision);
    const limited = f32x4.pmin(nats, outlier);
    cost = f32x4.add(cost, f32x4.add(limited, i64x2.shuffle(early, late, 1, 3)));
    residual = f32x4.add(residual, limited);
    store<f32>(value - FIRST_VALUE, total(nats) * 0.5, RESIDUALS);
    const weight = f32x4.div(f32x4.mul(precision, outlier), f32x4.pmax(nats, outlier));
    v128.store(at, weight, TERM_WEIGHTS);
    v128.store(at, error, TERM_ERRORS);
    v128.store(at, mean, TERM_MEANS);
    v128.store(at, slope, TERM_SLOPES);
  }
  store<f32>(RESULTS, total(cost));
  store<f32>(RESULTS, 2 * total(residual), 4);
}

function sumTiming(first: i32, end: i32, halfLine: f32): void {
  const stride = f32x4.splat(f32(4) / halfLine);
  let x = addProduct(f32x4.splat(f32(first) / halfLine - 1), f32x4(0, 0.25, 0.5, 0.75), stride);
  let dd = f32x4.splat(0);
  let ddx = dd;
  let ddxx = dd;
  let ed = dd;
  let edx = dd;
  for (let at = 4 * (LEAD_IN + first); at < 4 * (LEAD_IN + end); at += 16) {
    const slope = v128.load(at, TERM_SLOPES);
    const bySlope = f32x4.mul(v128.load(at, TERM_WEIGHTS), slope);
    const square = f32x4.mul(bySlope, slope);
    const product = f32x4.mul(bySlope, v128.load(at, TERM_ERRORS));
    const placed = f32x4.mul(square, x);
    dd = f32x4.add(dd, square);
    ddx = f32x4.add(ddx, placed);
    ddxx = addProduct(ddxx, placed, x);
    ed = f32x4.add(ed, product);
    edx = addProduct(edx, product, x);
    x = f32x4.add(x, stride);
  }
  store<f32>(RESULTS, total(dd), 8);
  store<f32>(RESULTS, total(ddx), 12);
  store<f32>(RESULTS, total(ddxx), 16);
  store<f32>(RESULTS, total(ed), 20);
  store<f32>(RESULTS, total(edx), 24);
}

function sumLevels(first: i32, end: i32): void {
  let weights = f32x4.splat(0);
  let m = weights;
  let mm = weights;
  let e = weights;
  let em = weights;
  for (let at = 4 * (LEAD_IN + first); at < 4 * (LEAD_IN + end); at += 16) {
    const weight = v128.load(at, TERM_WEIGHTS);
    const mean = v128.load(at, TERM_MEANS);
    const error = v128.load(at, TERM_ERRORS);
    const byMean = f32x4.mul(weight, mean);
    weights = f32x4.add(weights, weight);
    m = f32x4.add(m, byMean);
    mm = addProduct(mm, byMean, mean);
    e = addProduct(e, weight, error);
    em = addProduct(em, byMean, error);
  }
  store<f32>(RESULTS, total(weights), 28);
  store<f32>(RESULTS, total(m), 32);
  store<f32>(RESULTS, total(mm), 36);
  store<f32>(RESULTS, total(e), 40);
  store<f32>(RESULTS, total(em), 44);
}

/**
 * Weighted sums over the values from `first` to `end`, both multiples of 4. With e the error, m the
 * mean, d the slope and x the place from -1 to 1, RESULTS gets: the cost in nats, the sum of
 * RESIDUALS, dd, ddx, ddxx, ed, edx, 1, m, mm, e, em.
 */
export function assess(first: i32, end: i32, halfLine: f32): void {
  // Three loops have few enough sums each to keep them in registers.
  compare(first, end);
  sumTiming(first, end, halfLine);
  sumLevels(first, end);
}

/** Fills BYTE_RESIDUALS, and gives the greatest. */
export function averageResiduals(bytes: i32): f32 {
  let worst = f32x4.splat(0);
  for (let byte = 0; byte < bytes; byte++) {
    // The preamble has 24 bits, and each value's share of RESIDUALS is one byte.
    const mean = total(v128.load(8 * byte, RESIDUALS + 20 - FIRST_VALUE)) * 0.25;
    store<f32>(4 * byte, mean, BYTE_RESIDUALS);
    worst = f32x4.pmax(worst, f32x4.splat(mean));
  }
  return f32x4.extract_lane(worst, 0);
}

export function sumBiases(first: i32, end: i32): void {
  for (let value = first; value < end; value++) {
    const bits = bitsAt(value);
    const error =
      load<f32>(WHITE + 4 * (LEAD_IN + value)) - load<f32>(placeMean(bits << 2), MODEL + MEANS);
    const deviations = error * sqrt(f32(2) * f32x4.extract_lane(loadNoise(bits, 0), 0));
    const at = BIASES + 8 * ((bits >> (BRANCH_SHIFT + 8 - BIAS_BITS)) & ((1 << BIAS_BITS) - 1));
    store<f32>(at, load<f32>(at) + 1);
    store<f32>(at, load<f32>(at, 4) + min(max(deviations, -3), 3), 4);
  }
}

function addVector(to: usize, low: v128, high: v128, factor: v128): void {
  v128.store(to, addProduct(v128.load(to), low, factor));
  v128.store(to, addProduct(v128.load(to, 16), high, factor), 16);
}

/** Adds WAVE to TRAINING_SUMS. EARLY and LATE are `apart` bits apart. */
export function accumulate(first: i32, end: i32, apart: f32): void {
  const one = f32x4.splat(1);
  const perBit = f32x4.splat(1 / apart);
  for (let value = first; value < end; value++) {
    const window = bitsAt(value) & (WINDOWS - 1);
    const branch = (window >> BRANCH_SHIFT) & 255;
    const at = 4 * (LEAD_IN + value + 1 - ORDER);
    const low = v128.load(WAVE + at);
    const high = v128.load(WAVE + at, 16);
    const count = TRAINING_SUMS + 4 * (WINDOW_COUNTS + window);
    store<f32>(count, load<f32>(count) + 1);
    inline.always(addVector(TRAINING_SUMS + 4 * (WINDOW_VECTORS + ORDER * window), low, high, one));
    const lowRise = f32x4.sub(v128.load(LATE + at), v128.load(EARLY + at));
    const highRise = f32x4.sub(v128.load(LATE + at, 16), v128.load(EARLY + at, 16));
    const slopes = TRAINING_SUMS + 4 * (BRANCH_SLOPES + ORDER * branch);
    inline.always(addVector(slopes, lowRise, highRise, perBit));
    const products = TRAINING_SUMS + 4 * (BRANCH_PRODUCTS + ORDER * ORDER * branch);
    for (let row = 0; row < 4 * ORDER; row += 4) {
      const factor = v128.load32_splat(WAVE + at + row);
      inline.always(addVector(products + ORDER * row, low, high, factor));
    }
  }
}
