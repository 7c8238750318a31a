// A quick reading of a line, which is good enough to correct its timing and levels by. Its trellis
// forgets the two oldest bits of a branch, which leaves 32 states in two vectors.
import { PACKET_AT, ROUGH_COSTS } from './_shape';
import { BYTES, MODEL } from './_memory';
import { add, findLevel, least, zipHigh, zipLow } from './_branches';

const STATE_BITS = 5;
const STATES = memory.data(32, 16);
const HISTORIES = memory.data(32, 16);

function reverseBits(byte: i32): i32 {
  byte = ((byte >> 1) & 0x55) | ((byte & 0x55) << 1);
  byte = ((byte >> 2) & 0x33) | ((byte & 0x33) << 2);
  return (byte >> 4) | ((byte & 15) << 4);
}

/**
 * Fills the packet in BYTES by a forward pass alone, under no code. Each state carries the eight bits
 * that came before it on its best path, and after every byte those of the best state are taken.
 */
export function readRoughly(bytes: i32, framingState: i32): void {
  memory.fill(STATES, 255, 32);
  store<u8>(STATES + (framingState & 31), 0);
  // The oldest bit of a state is 0 in the low vector, and 1 in the high one.
  let low = v128.load(STATES);
  let high = v128.load(STATES, 16);
  let lowHistory = i8x16.splat(0);
  let highHistory = lowHistory;
  for (let bit = 0; bit < 8 * bytes + STATE_BITS; bit++) {
    const costs = MODEL + ROUGH_COSTS + (findLevel(bit) >> 2);
    const viaLow = i8x16.add(lowHistory, lowHistory);
    const viaHigh = i8x16.sub(i8x16.add(highHistory, highHistory), i8x16.splat(-1));
    const zeroViaLow = add(low, costs);
    const oneViaLow = add(low, costs + 16);
    const zero = i8x16.min_u(zeroViaLow, add(high, costs + 32));
    const one = i8x16.min_u(oneViaLow, add(high, costs + 48));
    const zeroHistory = v128.bitselect(viaLow, viaHigh, i8x16.eq(zero, zeroViaLow));
    const oneHistory = v128.bitselect(viaLow, viaHigh, i8x16.eq(one, oneViaLow));
    low = zipLow(zero, one);
    high = zipHigh(zero, one);
    lowHistory = zipLow(zeroHistory, oneHistory);
    highHistory = zipHigh(zeroHistory, oneHistory);
    if (((bit - STATE_BITS) & 7) != 7 || bit < STATE_BITS) continue;
    const floor = least(i8x16.min_u(low, high));
    const best = i8x16.bitmask(i8x16.eq(low, floor)) | (i8x16.bitmask(i8x16.eq(high, floor)) << 16);
    low = i8x16.sub(low, floor);
    high = i8x16.sub(high, floor);
    v128.store(HISTORIES, lowHistory);
    v128.store(HISTORIES, highHistory, 16);
    const history = load<u8>(HISTORIES + ctz(best));
    store<u8>(BYTES + PACKET_AT + ((bit - STATE_BITS) >> 3), reverseBits(history));
  }
}
