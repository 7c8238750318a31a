// The hot loops of the off-air slicer. ../dsp.ts says what each function does, and
// test/signal/plain-dsp.ts is the same arithmetic without SIMD.
import { total, totalEach } from '../../../coding/kernels/_lanes';

/** The tables have room for the longest packet of any teletext system. */
const MAX_PACKET_BYTES = 42;
const MAX_LINE_BYTES = 3 + MAX_PACKET_BYTES;
const MAX_LINE_BITS = 8 * MAX_LINE_BYTES;
const PREAMBLE_BITS = 24;
const TAP_COUNT = 8;
const PHASE_BITS = 4;
const PHASES = 1 << PHASE_BITS;
/** Positions are in 65536ths of a sample. */
const POINT = 16;
const ONE: f64 = 65536;
/** Sixteen bits span at most this many vectors of samples, at 120 MHz and 5.7 Mbit/s. */
const MAX_WINDOWS = 20;
const MAX_SAMPLES = 8192;
const MAX_ROWS = 128;
/** A prediction is a position, a stride, two levels, a line's head of two words, and a row. */
const PREDICTION_BYTES = 32;
const HEAD_BYTES = 8;
/** Samples that may be read before a line or after it. */
const MARGIN = 512;

export const TAPS = memory.data(PHASES * TAP_COUNT * 2, 16);
export const SOFT = memory.data((MAX_LINE_BITS + 8) * 2, 16);
export const BYTES = memory.data(64, 16);
export const WEAKEST = memory.data(MAX_LINE_BYTES * 4, 16);
export const SUMS = memory.data(8 * 4, 16);
export const PREDICTIONS = memory.data(MAX_ROWS * PREDICTION_BYTES, 16);
export const LINES = memory.data(MAX_ROWS * (HEAD_BYTES + MAX_PACKET_BYTES), 16);
export const MISSED = memory.data(MAX_ROWS, 16);
/** For each value of the byte at `exemptionAt`, whether the packet may have even parity. */
export const PARITY_EXEMPT = memory.data(256, 16);
const EDGES = memory.data(MAX_LINE_BITS * 2, 16);
const PICKS = memory.data(2 * PHASES * MAX_WINDOWS * 16, 16);
/** Byte offsets in SMOOTH of the preamble's bits, as pairs of a one and a zero. */
const SPACING = memory.data(PREAMBLE_BITS * 4, 16);
const SMOOTH = memory.data((MAX_SAMPLES + 2 * MARGIN) * 2, 16);
const SCORES = memory.data((MAX_SAMPLES + 2 * MARGIN) * 2, 16);

let bitSamples: f64 = 0;
let windows = 0;
let betweenSamples = false;
let packetBytes = 0;
let preamble = 0;
let exemptionAt = 0;

/** Sets the teletext system. Call this before `prepare`. */
export function setSystem(bytes: i32, preambleBits: i32, exemptionByte: i32): void {
  packetBytes = bytes;
  preamble = preambleBits;
  exemptionAt = exemptionByte;
}

/** The next bit of the framing code that has this value. After the last it starts again. */
function findFramingBit(after: i32, value: i32): i32 {
  do after = 16 + ((after + 1) & 7);
  while (((preamble >> after) & 1) != value);
  return after;
}

/** Lays out the shuffles that pick 16 bits out of the samples, for each phase of the first. */
export function prepare(samplesPerBit: f64, averaged: bool): void {
  bitSamples = samplesPerBit;
  betweenSamples = averaged;
  windows = (i32(15 * samplesPerBit + 1.75) >> 4) + 1;
  // Ones are paired with zeros, so that the search does not depend on the black level.
  for (let bit = 0, one = 15, zero = 15; bit < PREAMBLE_BITS; bit += 2) {
    one = bit < 16 ? bit : findFramingBit(one, 1);
    zero = bit < 16 ? bit + 1 : findFramingBit(zero, 0);
    store<i32>(SPACING + 4 * bit, 2 * i32(one * samplesPerBit + 0.5));
    store<i32>(SPACING + 4 * bit, 2 * i32(zero * samplesPerBit + 0.5), 4);
  }
  memory.fill(PICKS, 0x80, 2 * PHASES * MAX_WINDOWS * 16);
  for (let phase = 0; phase < PHASES; phase++) {
    for (let bit = 0; bit < 16; bit++) {
      const centre = (phase + 0.5) / PHASES + bit * samplesPerBit;
      for (let side = 0; side < 2; side++) {
        const at = i32(centre + (averaged ? 0.25 + 0.5 * side : 0.5));
        store<u8>(PICKS + ((2 * phase + side) * windows + (at >> 4)) * 16 + bit, at & 15);
      }
    }
  }
}

/** Scales 16-bit samples so that the line's range fills as much of 8 bits as a shift allows. */
export function narrow(from: usize, to: usize, count: i32): void {
  let low = i16x8.splat(-1);
  let high = i16x8.splat(0);
  for (let at = 0; at < count; at += 8) {
    const samples = v128.load(from + 2 * min(at, count - 8));
    low = i16x8.min_u(low, samples);
    high = i16x8.max_u(high, samples);
  }
  const floor = 0xffff - greatest(v128.not(low));
  const shift = max(0, 24 - clz(greatest(high) - floor));
  for (let at = 0; at < count; at += 8) {
    const scaled = i16x8.shr_u(i16x8.sub(v128.load(from + 2 * at), i16x8.splat(i16(floor))), shift);
    v128.store64_lane(to + at, i8x16.narrow_i16x8_u(scaled, scaled), 0);
  }
}

function swapHalves(lanes: v128): v128 {
  return i32x4.shuffle(lanes, lanes, 2, 3, 0, 1);
}

function swapPairs(lanes: v128): v128 {
  return i32x4.shuffle(lanes, lanes, 1, 0, 3, 2);
}

function swapNeighbours(lanes: v128): v128 {
  return i16x8.shuffle(lanes, lanes, 1, 0, 3, 2, 5, 4, 7, 6);
}

function greatest(lanes: v128): i32 {
  lanes = i16x8.max_u(lanes, swapHalves(lanes));
  lanes = i16x8.max_u(lanes, swapPairs(lanes));
  return i16x8.extract_lane_u(i16x8.max_u(lanes, swapNeighbours(lanes)), 0);
}

function storeSum(index: i32, lanes: v128): void {
  store<f32>(SUMS + 4 * index, total(lanes));
}

function gather(samples: usize, picks: usize, count: i32): v128 {
  // Callers give a constant count where they can, which leaves no branch here.
  let lanes = i8x16.swizzle(v128.load(samples), v128.load(picks));
  lanes = v128.or(lanes, i8x16.swizzle(v128.load(samples, 16), v128.load(picks, 16)));
  if (count > 2)
    lanes = v128.or(lanes, i8x16.swizzle(v128.load(samples, 32), v128.load(picks, 32)));
  if (count > 3)
    lanes = v128.or(lanes, i8x16.swizzle(v128.load(samples, 48), v128.load(picks, 48)));
  if (count > 4)
    lanes = v128.or(lanes, i8x16.swizzle(v128.load(samples, 64), v128.load(picks, 64)));
  if (count > 5) {
    for (let at = 80; at < 16 * count; at += 16) {
      lanes = v128.or(lanes, i8x16.swizzle(v128.load(samples + at), v128.load(picks + at)));
    }
  }
  return lanes;
}

/** The samples nearest to the centres of 16 bits. */
function pick(line: usize, position: i32, count: i32, averaged: bool): v128 {
  const samples = line + (position >> POINT);
  const picks = PICKS + ((position >> (POINT - PHASE_BITS)) & (PHASES - 1)) * count * 32;
  const early = inline.always(gather(samples, picks, count));
  return averaged
    ? i8x16.avgr_u(early, inline.always(gather(samples, picks + 16 * count, count)))
    : early;
}

function sliceLineFast(
  line: usize,
  prediction: usize,
  to: usize,
  count: i32,
  averaged: bool,
): bool {
  let position = load<i32>(prediction);
  const stride = load<i32>(prediction, 4);
  const floor = v128.load8_splat(prediction, 8);
  const ceiling = v128.load8_splat(prediction, 12);

  const head = inline.always(pick(line, position, count, averaged));
  const headOnes = i8x16.bitmask(i8x16.ge_u(head, ceiling));
  const headZeros = i8x16.bitmask(i8x16.le_u(head, floor));
  const expected = preamble >> 8;
  const seen = position < 0 ? 0xff00 : 0xffff;
  if (((headOnes ^ expected) | (headZeros ^ ~expected)) & seen) return false;

  // Counting up from just above the floor, the levels that decide nothing come first.
  const base = i8x16.add(floor, i8x16.splat(1));
  let nearest = i8x16.splat(-1);
  for (let byte = 0, end = packetBytes; byte < end; byte += 2) {
    position += stride;
    const levels = inline.always(pick(line, position, count, averaged));
    nearest = i8x16.min_u(nearest, i8x16.sub(levels, base));
    store<u16>(to + byte, i8x16.bitmask(i8x16.ge_u(levels, ceiling)));
  }
  return i8x16.all_true(i8x16.ge_u(nearest, i8x16.sub(ceiling, base)));
}

function sliceRowFast(line: usize, prediction: usize, to: usize): bool {
  if (betweenSamples) {
    return windows == 2
      ? inline.always(sliceLineFast(line, prediction, to, 2, true))
      : inline.always(sliceLineFast(line, prediction, to, windows, true));
  }
  if (windows == 4) return inline.always(sliceLineFast(line, prediction, to, 4, false));
  if (windows == 5) return inline.always(sliceLineFast(line, prediction, to, 5, false));
  return inline.always(sliceLineFast(line, prediction, to, windows, false));
}

function allOdd(packet: usize): bool {
  let odd = i8x16.splat(1);
  odd = v128.and(odd, i8x16.popcnt(v128.load(packet)));
  odd = v128.and(odd, i8x16.popcnt(v128.load(packet + min(16, packetBytes - 16))));
  return i8x16.all_true(v128.and(odd, i8x16.popcnt(v128.load(packet + packetBytes - 16))));
}

export function sliceFast(frame: usize, width: i32, predictions: i32): i32 {
  let missed = 0;
  for (let index = 0, line = LINES; index < predictions; index++) {
    const prediction = PREDICTIONS + PREDICTION_BYTES * index;
    const packet = line + HEAD_BYTES;
    const samples = frame + load<i32>(prediction, 24) * width;
    const open = load<i32>(prediction, 4) != 0 && sliceRowFast(samples, prediction, packet);
    if (open && (allOdd(packet) || load<u8>(PARITY_EXEMPT + load<u8>(packet + exemptionAt)) != 0)) {
      store<u64>(line, load<u64>(prediction, 16));
      line = packet + packetBytes;
    } else store<u8>(MISSED + missed++, index);
  }
  return missed;
}

/**
 * Sums `width` samples from each position on. Positions before the line get the mean of its start.
 */
function smooth(line: usize, from: i32, to: i32, width: i32): void {
  const origin = SMOOTH + 2 * MARGIN;
  for (let at = max(from, 0); at < to; at += 8) {
    let sum = v128.load8x8_u(line + at);
    for (let next = 1; next < width; next++) sum = i16x8.add(sum, v128.load8x8_u(line + at + next));
    v128.store(origin + 2 * at, sum);
  }
  if (from >= 0) return;
  let total = 0;
  for (let bit = 0; bit < 8; bit++) total += load<i16>(origin + load<i32>(SPACING + 4 * bit));
  for (let at = -8; at > from - 8; at -= 8)
    v128.store(origin + 2 * at, i16x8.splat(i16(total >> 3)));
}

function difference(at: usize, one: i32, zero: i32): v128 {
  const high = v128.load(at + load<i32>(SPACING + 4 * one));
  return i16x8.sub(high, v128.load(at + load<i32>(SPACING + 4 * zero)));
}

export function search(line: usize, from: i32, to: i32, least: i32): f64 {
  const width = min(i32(0.6 * bitSamples + 0.5), 8);
  const count = (to - from + 8) & ~7;
  smooth(line, from, from + count + i32(PREAMBLE_BITS * bitSamples), width);
  let best = i16x8.splat(0);
  for (let index = 0; index < count; index += 8) {
    const at = SMOOTH + 2 * (MARGIN + from + index);
    let score = i16x8.splat(0);
    for (let bit = 0; bit < PREAMBLE_BITS; bit += 4) {
      score = i16x8.add(score, difference(at, bit, bit + 1));
      score = i16x8.add(score, difference(at, bit + 2, bit + 3));
    }
    v128.store(SCORES + 2 * index, score);
    best = i16x8.max_s(best, score);
  }
  const peak = greatest(best);
  if (peak < 12 * width * least) return NaN;
  const wanted = i16x8.splat(i16(peak));
  let index = 0;
  while (!v128.any_true(i16x8.eq(v128.load(SCORES + 2 * index), wanted))) index += 8;
  index += ctz(i16x8.bitmask(i16x8.eq(v128.load(SCORES + 2 * index), wanted)));
  const centre = from + index + (width - 1) * 0.5;
  if (index == 0 || index == count - 1) return centre;
  const before = peak - load<i16>(SCORES + 2 * index - 2);
  const after = peak - load<i16>(SCORES + 2 * index + 2);
  return centre + (0.5 * (before - after)) / (before + after);
}

function products(line: usize, position: i32): v128 {
  const taps = v128.load(((position >> (POINT - PHASE_BITS)) & (PHASES - 1)) << 4, TAPS);
  return i32x4.dot_i16x8_s(v128.load8x8_u(line + (position >> POINT)), taps);
}

function filterFour(line: usize, position: i32, stride: i32): v128 {
  const sums = inline.always(
    totalEach(
      products(line, position),
      products(line, position + stride),
      products(line, position + 2 * stride),
      products(line, position + 3 * stride),
    ),
  );
  return i32x4.shr_s(sums, 6);
}

function filter(line: usize, start: f64, step: f64, bits: i32, to: usize): void {
  const stride = i32(step * ONE + 0.5);
  const firstTap = line - (TAP_COUNT / 2 - 1);
  let position = i32(start * ONE);
  for (let bit = 0; bit < bits; bit += 8, position += 8 * stride) {
    const early = filterFour(firstTap, position, stride);
    const late = filterFour(firstTap, position + 4 * stride, stride);
    v128.store(to + 2 * bit, i16x8.narrow_i32x4_s(early, late));
  }
}

export function sample(line: usize, start: f64, step: f64, bits: i32): void {
  filter(line, start, step, bits, SOFT);
}

function addProducts(total: v128, a: v128, b: v128): v128 {
  return f32x4.add(total, f32x4.convert_i32x4_s(i32x4.dot_i16x8_s(a, b)));
}

export function levels(threshold: i32, bits: i32): void {
  const unit = i16x8.splat(1);
  let ones = f32x4.splat(0);
  let sum = ones;
  let magnitude = ones;
  let power = ones;
  for (let bit = 16; bit < bits; bit += 8) {
    const level = i16x8.sub(v128.load(SOFT + 2 * bit), i16x8.splat(i16(threshold)));
    const one = i16x8.gt_s(level, i16x8.splat(0));
    ones = addProducts(ones, one, one);
    sum = addProducts(sum, level, unit);
    magnitude = addProducts(magnitude, i16x8.abs(level), unit);
    power = addProducts(power, level, level);
  }
  storeSum(0, ones);
  storeSum(1, sum);
  storeSum(2, magnitude);
  storeSum(3, power);
}

export function edges(line: usize, start: f64, step: f64, threshold: i32, bits: i32): void {
  filter(line, start + 15.5 * step, step, bits - 16, EDGES);
  const middle = i16x8.splat(i16(threshold));
  let place = i16x8(16, 17, 18, 19, 20, 21, 22, 23);
  let count = f32x4.splat(0);
  let places = count;
  let squares = count;
  let error = count;
  let moment = count;
  for (let bit = 16; bit < bits; bit += 8, place = i16x8.add(place, i16x8.splat(8))) {
    const before = i16x8.gt_s(v128.load(SOFT + 2 * bit - 2), middle);
    const fall = i16x8.sub(i16x8.gt_s(v128.load(SOFT + 2 * bit), middle), before);
    const level = i16x8.sub(v128.load(EDGES + 2 * (bit - 16)), middle);
    const placed = i16x8.mul(fall, place);
    count = addProducts(count, fall, fall);
    places = addProducts(places, fall, placed);
    squares = addProducts(squares, placed, placed);
    error = addProducts(error, level, fall);
    moment = addProducts(moment, level, placed);
  }
  storeSum(0, count);
  storeSum(1, places);
  storeSum(2, squares);
  storeSum(3, error);
  storeSum(4, moment);
}

export function decide(threshold: i32, bytes: i32): void {
  for (let byte = 0; byte < bytes; byte++) {
    const level = i16x8.sub(v128.load(SOFT + 16 * byte), i16x8.splat(i16(threshold)));
    store<u8>(BYTES + byte, i16x8.bitmask(i16x8.gt_s(level, i16x8.splat(0))));
    // A tournament in which every lane ends with the least and the next least of the eight.
    const margin = i16x8.abs(level);
    let least = i16x8.min_s(margin, swapHalves(margin));
    let next = i16x8.max_s(margin, swapHalves(margin));
    next = i16x8.min_s(i16x8.max_s(least, swapPairs(least)), i16x8.min_s(next, swapPairs(next)));
    least = i16x8.min_s(least, swapPairs(least));
    const rival = swapNeighbours(least);
    next = i16x8.min_s(i16x8.max_s(least, rival), i16x8.min_s(next, swapNeighbours(next)));
    v128.store16_lane(WEAKEST + 4 * byte, i16x8.min_s(least, rival), 0);
    v128.store16_lane(WEAKEST + 4 * byte + 2, next, 0);
  }
}
