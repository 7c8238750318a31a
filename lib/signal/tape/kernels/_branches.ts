// The steps that both trellises share. They work on saturating 8-bit costs.
//
// A state is the latest bits, the newest lowest. A row of costs has four quarters, chosen by a
// branch's oldest and newest bits, each indexed by the bits between.
import { BRANCH_AHEAD, LEAD_IN } from './_shape';
import { ROUNDED } from './_memory';

const FIRST_LEVEL = ROUNDED + 4 * (LEAD_IN + 24 - BRANCH_AHEAD);

/** The level of the value that the branches which end in this bit of the packet predict, times 256. */
export function findLevel(bit: i32): usize {
  return load<u16>(4 * bit, FIRST_LEVEL);
}

export function add(a: v128, at: usize): v128 {
  return i8x16.add_sat_u(a, v128.load(at));
}

export function zipLow(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

export function zipHigh(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

/** The least lane, in every lane. */
export function least(lanes: v128): v128 {
  lanes = i8x16.min_u(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  lanes = i8x16.min_u(lanes, i32x4.shuffle(lanes, lanes, 1, 0, 3, 2));
  lanes = i8x16.min_u(lanes, i32x4.shr_u(lanes, 16));
  return i8x16.swizzle(i8x16.min_u(lanes, i16x8.shr_u(lanes, 8)), i8x16.splat(0));
}
