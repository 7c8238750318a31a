// The forward and backward passes over 128 states. At a byte's last bit the branch is the byte, so
// there the two passes meet to give the cost of each of its 256 readings.
//
// The states fill eight vectors. Each pass spells out its step for all eight, which keeps them in
// registers.
import { COSTS, PRIORS } from './_shape';
import { KINDS, MODEL } from './_memory';
import { add, findLevel, least, zipHigh, zipLow } from './_branches';
import { shortlist } from './_shortlist';

const FIRST_STATES = memory.data(128, 64);
/** For each byte, the states before its last bit, and that bit's costs with the prior added. */
const BEFORE = memory.data(128 * 48, 64);
const LAST_COSTS = memory.data(256 * 48, 64);
/** For each byte, the cost of the best way through each of its readings. */
const TOTALS = memory.data(256 * 48, 64);
/** A vector that is loaded stays in a register, whereas a literal is built again at each use. */
const LOW_BYTE = memory.data<u16>([0xff]);

function findCosts(bit: i32): usize {
  return MODEL + COSTS + findLevel(bit);
}

/** Add, compare and select: the cheaper of two ways, each a state's cost and a branch's. */
function cheaper(a: v128, aCosts: usize, b: v128, bCosts: usize): v128 {
  return i8x16.min_u(inline.always(add(a, aCosts)), inline.always(add(b, bCosts)));
}

function minOfFour(a: v128, b: v128, c: v128, d: v128): v128 {
  return i8x16.min_u(i8x16.min_u(a, b), i8x16.min_u(c, d));
}

function addPriors(bytes: i32): void {
  for (let byte = 0; byte < bytes; byte++) {
    const costs = findCosts(8 * byte + 7);
    const prior = MODEL + PRIORS + 256 * load<u8>(KINDS + byte);
    const last = LAST_COSTS + 256 * byte;
    for (let at = 0; at < 256; at += 64) {
      v128.store(last + at, add(v128.load(costs + at), prior + at));
      v128.store(last + at, add(v128.load(costs + at, 16), prior + at + 16), 16);
      v128.store(last + at, add(v128.load(costs + at, 32), prior + at + 32), 32);
      v128.store(last + at, add(v128.load(costs + at, 48), prior + at + 48), 48);
    }
  }
}

function forward(bytes: i32, framingState: i32): void {
  memory.fill(FIRST_STATES, 255, 128);
  store<u8>(FIRST_STATES + framingState, 0);
  let s0 = v128.load(FIRST_STATES);
  let s1 = v128.load(FIRST_STATES, 16);
  let s2 = v128.load(FIRST_STATES, 32);
  let s3 = v128.load(FIRST_STATES, 48);
  let s4 = v128.load(FIRST_STATES, 64);
  let s5 = v128.load(FIRST_STATES, 80);
  let s6 = v128.load(FIRST_STATES, 96);
  let s7 = v128.load(FIRST_STATES, 112);
  for (let bit = 0; bit < 8 * bytes; bit++) {
    let costs = findCosts(bit);
    const isLast = (bit & 7) == 7;
    if (isLast) {
      costs = LAST_COSTS + 256 * (bit >> 3);
      const before = BEFORE + 128 * (bit >> 3);
      v128.store(before, s0);
      v128.store(before, s1, 16);
      v128.store(before, s2, 32);
      v128.store(before, s3, 48);
      v128.store(before, s4, 64);
      v128.store(before, s5, 80);
      v128.store(before, s6, 96);
      v128.store(before, s7, 112);
    }
    let zero = cheaper(s0, costs, s4, costs + 128);
    let one = cheaper(s0, costs + 64, s4, costs + 192);
    const n0 = zipLow(zero, one);
    const n1 = zipHigh(zero, one);
    zero = cheaper(s1, costs + 16, s5, costs + 144);
    one = cheaper(s1, costs + 80, s5, costs + 208);
    const n2 = zipLow(zero, one);
    const n3 = zipHigh(zero, one);
    zero = cheaper(s2, costs + 32, s6, costs + 160);
    one = cheaper(s2, costs + 96, s6, costs + 224);
    const n4 = zipLow(zero, one);
    const n5 = zipHigh(zero, one);
    zero = cheaper(s3, costs + 48, s7, costs + 176);
    one = cheaper(s3, costs + 112, s7, costs + 240);
    const n6 = zipLow(zero, one);
    const n7 = zipHigh(zero, one);
    s0 = n0;
    s1 = n1;
    s2 = n2;
    s3 = n3;
    s4 = n4;
    s5 = n5;
    s6 = n6;
    s7 = n7;
    if (!isLast) continue;
    const floor = least(i8x16.min_u(minOfFour(s0, s1, s2, s3), minOfFour(s4, s5, s6, s7)));
    s0 = i8x16.sub(s0, floor);
    s1 = i8x16.sub(s1, floor);
    s2 = i8x16.sub(s2, floor);
    s3 = i8x16.sub(s3, floor);
    s4 = i8x16.sub(s4, floor);
    s5 = i8x16.sub(s5, floor);
    s6 = i8x16.sub(s6, floor);
    s7 = i8x16.sub(s7, floor);
  }
}

/** Fills 64 of a byte's TOTALS, given the costs of what follows a last bit of zero, and of one. */
function join(byte: i32, at: i32, zero: v128, one: v128): void {
  const costs = LAST_COSTS + 256 * byte + at;
  const totals = TOTALS + 256 * byte + at;
  const low = v128.load(BEFORE + 128 * byte + at);
  const high = v128.load(BEFORE + 128 * byte + at, 64);
  v128.store(totals, i8x16.add_sat_u(add(low, costs), zero));
  v128.store(totals, i8x16.add_sat_u(add(low, costs + 64), one), 64);
  v128.store(totals, i8x16.add_sat_u(add(high, costs + 128), zero), 128);
  v128.store(totals, i8x16.add_sat_u(add(high, costs + 192), one), 192);
}

function evens(a: v128, b: v128, lowBytes: v128): v128 {
  return i8x16.narrow_i16x8_u(v128.and(a, lowBytes), v128.and(b, lowBytes));
}

function odds(a: v128, b: v128): v128 {
  return i8x16.narrow_i16x8_u(i16x8.shr_u(a, 8), i16x8.shr_u(b, 8));
}

function backward(bytes: i32): void {
  const lowBytes = v128.load16_splat(LOW_BYTE);
  let s0 = i8x16.splat(0);
  let s1 = i8x16.splat(0);
  let s2 = i8x16.splat(0);
  let s3 = i8x16.splat(0);
  let s4 = i8x16.splat(0);
  let s5 = i8x16.splat(0);
  let s6 = i8x16.splat(0);
  let s7 = i8x16.splat(0);
  for (let bit = 8 * bytes - 1; bit >= 7; bit--) {
    const zero0 = evens(s0, s1, lowBytes);
    const one0 = odds(s0, s1);
    const zero1 = evens(s2, s3, lowBytes);
    const one1 = odds(s2, s3);
    const zero2 = evens(s4, s5, lowBytes);
    const one2 = odds(s4, s5);
    const zero3 = evens(s6, s7, lowBytes);
    const one3 = odds(s6, s7);
    let costs = findCosts(bit);
    if ((bit & 7) == 7) {
      const byte = bit >> 3;
      costs = LAST_COSTS + 256 * byte;
      inline.always(join(byte, 0, zero0, one0));
      inline.always(join(byte, 16, zero1, one1));
      inline.always(join(byte, 32, zero2, one2));
      inline.always(join(byte, 48, zero3, one3));
    }
    s0 = cheaper(zero0, costs, one0, costs + 64);
    s4 = cheaper(zero0, costs + 128, one0, costs + 192);
    s1 = cheaper(zero1, costs + 16, one1, costs + 80);
    s5 = cheaper(zero1, costs + 144, one1, costs + 208);
    s2 = cheaper(zero2, costs + 32, one2, costs + 96);
    s6 = cheaper(zero2, costs + 160, one2, costs + 224);
    s3 = cheaper(zero3, costs + 48, one3, costs + 112);
    s7 = cheaper(zero3, costs + 176, one3, costs + 240);
    if (bit & 7) continue;
    const floor = least(i8x16.min_u(minOfFour(s0, s1, s2, s3), minOfFour(s4, s5, s6, s7)));
    s0 = i8x16.sub(s0, floor);
    s1 = i8x16.sub(s1, floor);
    s2 = i8x16.sub(s2, floor);
    s3 = i8x16.sub(s3, floor);
    s4 = i8x16.sub(s4, floor);
    s5 = i8x16.sub(s5, floor);
    s6 = i8x16.sub(s6, floor);
    s7 = i8x16.sub(s7, floor);
  }
}

/** Gives READINGS, COUNTS and MARGINS for the first bytes after the framing code. */
export function detect(bytes: i32, framingState: i32): void {
  addPriors(bytes);
  forward(bytes, framingState);
  backward(bytes);
  for (let byte = 0; byte < bytes; byte++) shortlist(byte, TOTALS + 256 * byte);
}
