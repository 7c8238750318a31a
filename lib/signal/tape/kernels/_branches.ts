// The steps that all passes over the trellis share. They work on saturating 8-bit costs.
//
// A state is the last 7 bits, the newest lowest, and the 128 states fill eight vectors. A row of
// costs has four quarters, chosen by a branch's oldest and newest bits, each indexed by the six
// between. A function cannot return eight vectors, so each pass spells out its own step, which
// lets the states stay in registers.
import { BRANCH_AHEAD, COSTS, LEAD_IN } from './_shape';
import { MODEL, ROUNDED } from './_memory';

const FIRST_LEVEL = ROUNDED + 4 * (LEAD_IN + 24 - BRANCH_AHEAD);
/** The costs of the states before the packet's first bit. */
export const FIRST_STATES = memory.data(128, 64);

/** Only the state at the end of the framing code is possible at the start of a packet. */
export function setFramingState(state: i32): void {
  memory.fill(FIRST_STATES, 255, 128);
  store<u8>(FIRST_STATES + state, 0);
}

/** The row of costs for the branches that end in this bit of the packet. */
export function findCosts(bit: i32): usize {
  return MODEL + COSTS + load<u16>(FIRST_LEVEL + 4 * bit);
}

export function add(a: v128, at: usize): v128 {
  return i8x16.add_sat_u(a, v128.load(at));
}

/** Add, compare and select: the cheaper of two ways, each a state's cost and a branch's. */
export function cheaper(a: v128, aCosts: usize, b: v128, bCosts: usize): v128 {
  return i8x16.min_u(inline.always(add(a, aCosts)), inline.always(add(b, bCosts)));
}

export function zipLow(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

export function zipHigh(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

export function minOfFour(a: v128, b: v128, c: v128, d: v128): v128 {
  return i8x16.min_u(i8x16.min_u(a, b), i8x16.min_u(c, d));
}

/** The least lane, in every lane. */
export function least(lanes: v128): v128 {
  lanes = i8x16.min_u(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  lanes = i8x16.min_u(lanes, i32x4.shuffle(lanes, lanes, 1, 0, 3, 2));
  lanes = i8x16.min_u(lanes, i32x4.shr_u(lanes, 16));
  return i8x16.swizzle(i8x16.min_u(lanes, i16x8.shr_u(lanes, 8)), i8x16.splat(0));
}
