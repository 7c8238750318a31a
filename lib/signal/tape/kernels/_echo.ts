// The part of the response that lies beyond a branch: cancelling it, and the sums to learn it from.
import { total } from '../../../coding/kernels/_lanes';
import { BRANCH_SHIFT, ECHO, ECHO_BEHIND, ECHO_BY_BRANCH, ECHO_MOMENTS } from './_shape';
import { ECHO_PRODUCTS, ECHO_ROW, ECHO_TAPS, LEAD_IN, MAX_SPAN } from './_shape';
import { addProduct, BYTES, MODEL, WAVE } from './_memory';
import { bitsAt, TRAINING_SUMS } from './_residual';

/** Before any bit is decided, a value of this many times half the swing is taken for a sure bit. */
const SURE_VALUE: f32 = 0.7;
const GUESSES = 2;

/** Each bit as -1 or 1. The taps of the value at an index in WAVE begin at the same index here. */
const SIGNS = memory.data(4 * (MAX_SPAN + ECHO_TAPS + 4), 16);
const UNCANCELLED = memory.data(4 * MAX_SPAN, 16);
const PRODUCTS = memory.data(4 * ECHO_TAPS, 16);

function spellBits(): void {
  for (let at = 0; at < MAX_SPAN + ECHO_TAPS; at++) {
    const bit = at - ECHO_BEHIND;
    const isOne = bit >= 0 && (load<u8>(BYTES + (bit >> 3)) >> u8(bit & 7)) & 1;
    store<f32>(SIGNS + 4 * at, isOne ? 1 : -1);
  }
}

function guessBits(span: i32): void {
  const one = f32x4.splat(1);
  for (let at = 4 * LEAD_IN; at < 4 * (span - LEAD_IN); at += 16) {
    const scaled = f32x4.mul(v128.load(WAVE + at), f32x4.splat(1 / SURE_VALUE));
    v128.store(SIGNS + 4 * ECHO_BEHIND + at, f32x4.pmin(one, f32x4.pmax(f32x4.neg(one), scaled)));
  }
}

function subtract(span: i32): void {
  for (let at = 0; at < 4 * span; at += 32) {
    let low = f32x4.splat(0);
    let high = low;
    for (let tap = 0; tap < 4 * ECHO_TAPS; tap += 4) {
      const weight = v128.load32_splat(MODEL + ECHO + tap);
      low = addProduct(low, v128.load(SIGNS + at + tap), weight);
      high = addProduct(high, v128.load(SIGNS + at + tap, 16), weight);
    }
    v128.store(WAVE + at, f32x4.sub(v128.load(UNCANCELLED + at), low));
    v128.store(WAVE + at, f32x4.sub(v128.load(UNCANCELLED + at, 16), high), 16);
  }
}

/** Takes the echo off WAVE: that of BYTES if they are `decided`, or else of the bits that it suggests. */
export function cancel(span: i32, decided: bool): void {
  memory.copy(UNCANCELLED, WAVE, 4 * span);
  spellBits();
  const rounds = decided ? 1 : GUESSES;
  for (let round = 0; round < rounds; round++) {
    if (!decided) guessBits(span);
    subtract(span);
  }
}

function correlate(a: usize, b: usize, bytes: i32): f32 {
  let sum = f32x4.splat(0);
  for (let at = 0; at < bytes; at += 16) {
    sum = addProduct(sum, v128.load(a + at), v128.load(b + at));
  }
  return total(sum);
}

function addTo(at: usize, value: f32): void {
  store<f32>(at, load<f32>(at) + value);
}

/** Adds WAVE, with its echo still in it, to the sums. `first` and `end` are multiples of 4. */
export function accumulateEcho(first: i32, end: i32): void {
  spellBits();
  const signs = SIGNS + 4 * (LEAD_IN + first);
  const values = WAVE + 4 * (LEAD_IN + first);
  const bytes = 4 * (end - first);
  const moments = TRAINING_SUMS + 4 * ECHO_MOMENTS;
  addTo(moments + 4 * ECHO_TAPS, correlate(values, values, bytes));
  for (let tap = 0; tap < 4 * ECHO_TAPS; tap += 4) {
    addTo(moments + tap, correlate(values, signs + tap, bytes));
    store<f32>(PRODUCTS + tap, correlate(signs, signs + tap, bytes));
  }
  // The products of one tap differ from those of the tap before only at the ends of the line.
  for (let tap = 0; tap < 4 * ECHO_TAPS; tap += 4) {
    const row = TRAINING_SUMS + 4 * ECHO_PRODUCTS + ECHO_TAPS * tap;
    const leaving = f32x4.neg(v128.load32_splat(signs + tap));
    const entering = v128.load32_splat(signs + bytes + tap);
    for (let lag = 0; lag < 4 * ECHO_TAPS - tap; lag += 16) {
      let products = v128.load(PRODUCTS + lag);
      v128.store(row + lag, f32x4.add(v128.load(row + lag), products));
      products = addProduct(products, leaving, v128.load(signs + tap + lag));
      products = addProduct(products, entering, v128.load(signs + bytes + tap + lag));
      v128.store(PRODUCTS + lag, products);
    }
  }
  for (let at = 0; at < bytes; at += 4) {
    const branch = (bitsAt(first + (at >> 2)) >> BRANCH_SHIFT) & 255;
    const row = TRAINING_SUMS + 4 * (ECHO_BY_BRANCH + ECHO_ROW * branch);
    for (let tap = 0; tap < 4 * ECHO_TAPS; tap += 16) {
      v128.store(row + tap, f32x4.add(v128.load(row + tap), v128.load(signs + at + tap)));
    }
    addTo(row + 4 * ECHO_TAPS, load<f32>(values + at));
    addTo(row + 4 * ECHO_TAPS + 4, 1);
  }
}
