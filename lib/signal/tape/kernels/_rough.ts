// A quick reading of a line, which is good enough to correct its timing and levels by.
import { PACKET_AT } from './_shape';
import { BYTES } from './_memory';
import { cheaper, findCosts, FIRST_STATES, least, minOfFour, zipHigh, zipLow } from './_branches';

/** A bit is decided once at least this many later bits are in the state. */
const LAG = 3;
/** The four bits of each number from 0 to 15, in reverse order. */
const REVERSED_NIBBLES: u64 = 0xf7b3d591e6a2c480;

/** A mask of those of 32 states that have this cost. */
function findEqual(low: v128, high: v128, cost: v128): u64 {
  const early = u64(i8x16.bitmask(i8x16.eq(low, cost)));
  return early | (u64(i8x16.bitmask(i8x16.eq(high, cost))) << 16);
}

/**
 * Fills the packet in BYTES by a forward pass alone, under no code. After every fourth bit, it takes
 * the oldest four bits of the best state.
 */
export function readRoughly(bytes: i32): void {
  let s0 = v128.load(FIRST_STATES);
  let s1 = v128.load(FIRST_STATES, 16);
  let s2 = v128.load(FIRST_STATES, 32);
  let s3 = v128.load(FIRST_STATES, 48);
  let s4 = v128.load(FIRST_STATES, 64);
  let s5 = v128.load(FIRST_STATES, 80);
  let s6 = v128.load(FIRST_STATES, 96);
  let s7 = v128.load(FIRST_STATES, 112);
  // Costs are lowered by the least of four bits ago, so that the next bit need not wait for this one's.
  let lastFloor = i8x16.splat(0);
  let decided = 0;
  for (let bit = 0; bit < 8 * bytes + LAG; bit++) {
    const costs = findCosts(bit);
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
    if (bit < LAG || ((bit - LAG) & 3) != 3) continue;
    const floor = least(i8x16.min_u(minOfFour(s0, s1, s2, s3), minOfFour(s4, s5, s6, s7)));
    const low = findEqual(s0, s1, floor) | (findEqual(s2, s3, floor) << 32);
    const high = findEqual(s4, s5, floor) | (findEqual(s6, s7, floor) << 32);
    s0 = i8x16.sub(s0, lastFloor);
    s1 = i8x16.sub(s1, lastFloor);
    s2 = i8x16.sub(s2, lastFloor);
    s3 = i8x16.sub(s3, lastFloor);
    s4 = i8x16.sub(s4, lastFloor);
    s5 = i8x16.sub(s5, lastFloor);
    s6 = i8x16.sub(s6, lastFloor);
    s7 = i8x16.sub(s7, lastFloor);
    lastFloor = i8x16.sub(floor, lastFloor);
    const best = select<u64>(ctz(low), 64 + ctz(high), low != 0);
    decided = (decided >> 4) | (i32((REVERSED_NIBBLES >> (4 * (best >> 3))) & 15) << 4);
    store<u8>(BYTES + PACKET_AT + ((bit - LAG) >> 3), decided);
  }
}
