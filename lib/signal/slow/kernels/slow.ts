// The arithmetic of the receiver for VPS, WSS and captions. ../dsp.ts says what each export does.
import { total } from '../../../coding/kernels/_lanes';
import { CORRELATION, ELEMENTS, FIGURE_COUNT, FIRST_ELEMENT, IMBALANCE } from './_layout';
import { IS_BIPHASE, MAX_BITS, MAX_PREAMBLE_ELEMENTS, MAX_START_LEVEL } from './_layout';
import { MIN_START_LEVEL, PAYLOAD_SWING, PREAMBLE_LENGTH, PREAMBLE_SWING } from './_layout';
import { RUN_IN_LENGTH, SCATTER, WEAKEST_SWING } from './_layout';

const MAX_SAMPLES = 8192;
/** A caption's start bits are the last six elements of its preamble. */
const START_ELEMENTS = 6;
/** Loops may run on to the end of their last vectors. */
const SLACK = 64;

export const INPUT = memory.data(2 * MAX_SAMPLES + SLACK, 16);
export const WAVEFORM = memory.data(ELEMENTS + MAX_PREAMBLE_ELEMENTS, 16);
export const FIGURES = memory.data(4 * FIGURE_COUNT, 16);
export const BYTES = memory.data(MAX_BITS / 8, 16);
export const MARGINS = memory.data((4 * MAX_BITS) / 8, 16);
/** The sum of the samples before each sample. */
const AREA = memory.data(4 * MAX_SAMPLES + SLACK, 16);
/** For each edge of a stretch: the area of the whole samples before it, and of the part of one. */
const WHOLES = memory.data(8 * MAX_BITS + SLACK, 16);
const PARTS = memory.data(8 * MAX_BITS + SLACK, 16);
const LEVELS = memory.data(8 * MAX_BITS + SLACK, 16);
const SOFT = memory.data(4 * MAX_BITS + SLACK, 16);
const IMBALANCES = memory.data(4 * MAX_BITS + SLACK, 16);

let span = 0;
/** The mean level of the run-in that was measured last. */
let middle: f32 = 0;

function setFigure(index: i32, value: f32): void {
  store<f32>(4 * index, value, FIGURES);
}

/** Stores the running sums of four samples, and returns the last of them in every lane. */
function accumulate(samples: v128, before: v128, to: usize): v128 {
  const pairs = i32x4.add(samples, i64x2.shl(samples, 32));
  const firstPair = i32x4.shuffle(pairs, pairs, 1, 1, 1, 1);
  const sums = i32x4.add(pairs, i64x2.shuffle(i32x4.splat(0), firstPair, 0, 2));
  v128.store(to, i32x4.add(sums, before), AREA + 4);
  return i32x4.add(before, i32x4.shuffle(sums, sums, 3, 3, 3, 3));
}

export function integrate(count: i32, wide: bool): void {
  span = count;
  let sum = i32x4.splat(0);
  for (let at = 0; at < count; at += 8) {
    const samples = wide ? v128.load(2 * at, INPUT) : v128.load8x8_u(at, INPUT);
    sum = inline.always(accumulate(i32x4.extend_low_i16x8_u(samples), sum, 4 * at));
    sum = inline.always(accumulate(i32x4.extend_high_i16x8_u(samples), sum, 4 * at + 16));
  }
}

/** Fills LEVELS with the means over stretches that lie end to end. Off the line the level is 0. */
function average(start: f32, step: f32, count: i32): void {
  const zero = f32x4.splat(0);
  const end = f32x4.splat(f32(span));
  const origin = f32x4.splat(start + 0.5);
  const stride = f32x4.splat(step);
  let edges = f32x4(0, 1, 2, 3);
  for (let at = 0; at <= 4 * count; at += 16, edges = f32x4.add(edges, f32x4.splat(4))) {
    const place = f32x4.pmin(end, f32x4.pmax(zero, f32x4.add(origin, f32x4.mul(edges, stride))));
    const whole = f32x4.floor(place);
    const index = i32x4.shl(i32x4.trunc_sat_f32x4_s(whole), 2);
    const early = i32x4.shuffle(
      v128.load64_zero(i32x4.extract_lane(index, 0), AREA),
      v128.load64_zero(i32x4.extract_lane(index, 1), AREA),
      0,
      4,
      1,
      5,
    );
    const late = i32x4.shuffle(
      v128.load64_zero(i32x4.extract_lane(index, 2), AREA),
      v128.load64_zero(i32x4.extract_lane(index, 3), AREA),
      0,
      4,
      1,
      5,
    );
    const before = i64x2.shuffle(early, late, 0, 2);
    const sample = f32x4.convert_i32x4_s(i32x4.sub(i64x2.shuffle(early, late, 1, 3), before));
    v128.store(at, before, WHOLES);
    v128.store(at, f32x4.mul(f32x4.sub(place, whole), sample), PARTS);
  }
  const scale = f32x4.splat(1 / step);
  for (let at = 0; at < 4 * count; at += 16) {
    const wholes = i32x4.sub(v128.load(at, WHOLES + 4), v128.load(at, WHOLES));
    const parts = f32x4.sub(v128.load(at, PARTS + 4), v128.load(at, PARTS));
    v128.store(at, f32x4.mul(f32x4.add(f32x4.convert_i32x4_s(wholes), parts), scale), LEVELS);
  }
}

function levelAt(index: i32): f32 {
  return load<f32>(4 * index, LEVELS);
}

function isHigh(element: i32): bool {
  return load<bool>(element, WAVEFORM + ELEMENTS);
}

function findMean(from: i32, to: i32): f32 {
  let sum: f32 = 0;
  for (let index = from; index < to; index++) sum += levelAt(index);
  return sum / f32(to - from);
}

/** Pearson's correlation of the elements with what they should be. */
function correlate(first: i32, length: i32): f32 {
  let ones: f32 = 0;
  let sum: f32 = 0;
  let squares: f32 = 0;
  let product: f32 = 0;
  for (let element = first; element < length; element++) {
    // Levels are taken from the middle, which keeps the sums small enough for their precision.
    const level = levelAt(element) - middle;
    const one = f32(load<u8>(element, WAVEFORM + ELEMENTS));
    ones += one;
    sum += level;
    squares += level * level;
    product += one * level;
  }
  const count = f32(length - first);
  return (
    (count * product - ones * sum) / sqrt(ones * (count - ones) * (count * squares - sum * sum))
  );
}

/** Half of each change of level, from the mean of one run of like elements to that of the next. */
function measureSwings(first: i32, length: i32): void {
  let sum: f32 = 0;
  let weakest = f32.MAX_VALUE;
  let changes = 0;
  let before: f32 = 0;
  for (let from = first, to = first + 1; from < length; to++) {
    if (to < length && isHigh(to) == isHigh(from)) continue;
    const level = findMean(from, to);
    if (from > first) {
      const swing = (isHigh(from) ? level - before : before - level) * 0.5;
      sum += swing;
      if (swing < weakest) weakest = swing;
      changes++;
    }
    before = level;
    from = to;
  }
  setFigure(PREAMBLE_SWING, sum / f32(changes));
  setFigure(WEAKEST_SWING, weakest);
}

function measureStartBits(length: i32): void {
  let least = f32.MAX_VALUE;
  let most = -least;
  for (let element = length - START_ELEMENTS; element < length; element++) {
    const level = isHigh(element) ? levelAt(element) - middle : middle - levelAt(element);
    least = select<f32>(level, least, level < least);
    most = select<f32>(level, most, level > most);
  }
  setFigure(MIN_START_LEVEL, least);
  setFigure(MAX_START_LEVEL, most);
}

export function measurePreamble(start: f32, step: f32): void {
  const length = i32(load<u8>(WAVEFORM + PREAMBLE_LENGTH));
  const first = i32(load<u8>(WAVEFORM + FIRST_ELEMENT));
  average(start, step, length);
  middle = findMean(first, first + load<u8>(WAVEFORM + RUN_IN_LENGTH));
  setFigure(CORRELATION, correlate(first, length));
  measureSwings(first, length);
  measureStartBits(length);
}

/** Gives the eight floats from this place on the same value. */
function fillEight(at: usize, value: f32): void {
  v128.store(at, f32x4.splat(value));
  v128.store(at, f32x4.splat(value), 16);
}

/** Fills SOFT and IMBALANCES from the two halves of each cell, which are in LEVELS. */
function compareHalves(bits: i32, isBiphase: bool): void {
  fillEight(LEVELS + 8 * bits, 0);
  let sums = f32x4.splat(0);
  for (let at = 0; at < 8 * bits; at += 16) sums = f32x4.add(sums, v128.load(at, LEVELS));
  const centre = isBiphase ? total(sums) / f32(bits + bits) : middle;
  const centres = f32x4.splat(centre);
  const half = f32x4.splat(0.5);
  const differencesAt = isBiphase ? SOFT : IMBALANCES;
  const meansAt = isBiphase ? IMBALANCES : SOFT;
  for (let at = 0; at < 4 * bits; at += 16) {
    const a = v128.load(2 * at, LEVELS);
    const b = v128.load(2 * at, LEVELS + 16);
    const early = f32x4.shuffle(a, b, 0, 2, 4, 6);
    const late = f32x4.shuffle(a, b, 1, 3, 5, 7);
    v128.store(differencesAt + at, f32x4.mul(f32x4.sub(early, late), half));
    v128.store(meansAt + at, f32x4.sub(f32x4.mul(f32x4.add(early, late), half), centres));
  }
  if (!isBiphase) return;
  // Some generators, libzvbi's among them, cut the last cell short.
  store<f32>(4 * (bits - 1), levelAt(2 * (bits - 1)) - centre, SOFT);
  store<f32>(4 * (bits - 1), 0, IMBALANCES);
}

function measureEye(bits: i32): void {
  fillEight(SOFT + 4 * bits, 0);
  fillEight(IMBALANCES + 4 * bits, 0);
  let margins = f32x4.splat(0);
  let squares = margins;
  let imbalances = margins;
  for (let at = 0; at < 4 * bits; at += 16) {
    const soft = v128.load(at, SOFT);
    const imbalance = v128.load(at, IMBALANCES);
    margins = f32x4.add(margins, f32x4.abs(soft));
    squares = f32x4.add(squares, f32x4.mul(soft, soft));
    imbalances = f32x4.add(imbalances, f32x4.mul(imbalance, imbalance));
  }
  const swing = total(margins) / f32(bits);
  setFigure(PAYLOAD_SWING, swing);
  setFigure(SCATTER, sqrt(max(total(squares) / f32(bits) - swing * swing, 0)));
  setFigure(IMBALANCE, sqrt(total(imbalances) / f32(bits)));
}

function decideBytes(bits: i32): void {
  // What fills the last byte up is sure zeros.
  fillEight(SOFT + 4 * bits, -f32.MAX_VALUE);
  const zero = f32x4.splat(0);
  for (let byte = 0; 8 * byte < bits; byte++) {
    const low = v128.load(32 * byte, SOFT);
    const high = v128.load(32 * byte, SOFT + 16);
    const ones = i32x4.bitmask(f32x4.gt(low, zero)) | (i32x4.bitmask(f32x4.gt(high, zero)) << 4);
    store<u8>(byte, ones, BYTES);
    let least = f32x4.pmin(f32x4.abs(low), f32x4.abs(high));
    least = f32x4.pmin(least, i32x4.shuffle(least, least, 2, 3, 0, 1));
    least = f32x4.pmin(least, i32x4.shuffle(least, least, 1, 0, 3, 2));
    store<f32>(4 * byte, f32x4.extract_lane(least, 0), MARGINS);
  }
}

export function demodulate(start: f32, halfCell: f32, bits: i32): void {
  average(start, halfCell, 2 * bits);
  compareHalves(bits, load<bool>(WAVEFORM + IS_BIPHASE));
  measureEye(bits);
  decideBytes(bits);
}
