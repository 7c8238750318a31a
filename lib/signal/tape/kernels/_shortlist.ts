// Picks, from the costs of a byte's 256 readings, those that the fine model is to choose among.
import { CANDIDATES, STEPS_PER_NAT } from './_shape';
import { COUNTS, MARGINS, READINGS } from './_memory';
import { least } from './_branches';

/** Readings that trail the best by more than this are dropped. */
const REACH = 11 * STEPS_PER_NAT;

/** The byte that each place in a row of costs stands for. */
export const BYTE_OF = memory.data(256, 16);
const PICKED = memory.data(4 * CANDIDATES + 4, 16);

function setMargin(byte: i32, steps: i32): void {
  store<f32>(MARGINS + 4 * byte, f32(steps) / f32(STEPS_PER_NAT));
}

/** Lists the readings that cost at most `bar`, the best first. */
function listInOrder(byte: i32, totals: usize, bar: v128): void {
  let rest = i8x16.splat(-1);
  let count = 0;
  for (let at = 0; at < 256; at += 64) {
    let near: u64 = 0;
    for (let part = 0; part < 64; part += 16) {
      const costs = v128.load(totals + at + part);
      const chosen = i8x16.eq(i8x16.min_u(costs, bar), costs);
      rest = i8x16.min_u(rest, v128.or(chosen, costs));
      near |= u64(i8x16.bitmask(chosen)) << part;
    }
    for (; near; near &= near - 1) {
      const place = at + i32(ctz(near));
      const entry = (i32(load<u8>(totals + place)) << 8) | load<u8>(BYTE_OF + place);
      if (count > CANDIDATES && entry > load<i32>(PICKED + 4 * CANDIDATES)) continue;
      let slot = min(count++, CANDIDATES);
      for (; slot > 0 && load<i32>(PICKED + 4 * slot - 4) > entry; slot--) {
        store<i32>(PICKED + 4 * slot, load<i32>(PICKED + 4 * slot - 4));
      }
      store<i32>(PICKED + 4 * slot, entry);
    }
  }
  const next =
    count > CANDIDATES
      ? load<i32>(PICKED + 4 * CANDIDATES) >> 8
      : i32(i8x16.extract_lane_u(least(rest), 0));
  count = min(count, CANDIDATES);
  store<u8>(COUNTS + byte, count);
  for (let slot = 0; slot < count; slot++) {
    store<u8>(READINGS + CANDIDATES * byte + slot, load<u8>(PICKED + 4 * slot));
  }
  setMargin(byte, next - (load<i32>(PICKED) >> 8));
}

/** Lists a byte's best readings in order, and notes how far behind the first that is left out is. */
export function shortlist(byte: i32, totals: usize): void {
  // Each lane keeps its least cost, the place of the four vectors that have it, and its next least.
  let first = i8x16.splat(-1);
  let second = first;
  let groups = i8x16.splat(0);
  for (let at = 0; at < 256; at += 64) {
    const a = v128.load(totals + at);
    const b = v128.load(totals + at, 16);
    const c = v128.load(totals + at, 32);
    const d = v128.load(totals + at, 48);
    const early = i8x16.min_u(a, b);
    const late = i8x16.min_u(c, d);
    const lowest = i8x16.min_u(early, late);
    const losers = i8x16.min_u(i8x16.max_u(a, b), i8x16.max_u(c, d));
    const rivals = i8x16.min_u(i8x16.max_u(early, late), i8x16.max_u(first, lowest));
    second = i8x16.min_u(second, i8x16.min_u(losers, rivals));
    first = i8x16.min_u(first, lowest);
    groups = i8x16.max_u(groups, v128.and(i8x16.splat(i8(at)), i8x16.eq(first, lowest)));
  }
  const best = least(first);
  const isBest = i8x16.eq(first, best);
  const lanes = i8x16.bitmask(isBest);
  const rival = least(i8x16.min_u(second, v128.or(first, isBest)));
  const margin = i32(i8x16.extract_lane_u(i8x16.sub(rival, best), 0));
  if (margin <= REACH || popcnt(lanes) > 1) {
    listInOrder(byte, totals, i8x16.add_sat_u(best, i8x16.splat(i8(REACH))));
    return;
  }
  // Nine bytes in ten have only one reading within reach.
  v128.store(PICKED, groups);
  const group = totals + ctz(lanes) + load<u8>(PICKED + ctz(lanes));
  const cost = i8x16.extract_lane_u(best, 0);
  const row =
    i32(load<u8>(group, 16) == cost) +
    2 * i32(load<u8>(group, 32) == cost) +
    3 * i32(load<u8>(group, 48) == cost);
  const place = group - totals + 16 * row;
  store<u8>(COUNTS + byte, 1);
  store<u8>(READINGS + CANDIDATES * byte, load<u8>(BYTE_OF + place));
  setMargin(byte, margin);
}
