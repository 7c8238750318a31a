// Chooses among the trellis's readings, by the fine model and by which characters follow which.
import { total } from '../../../coding/kernels/_lanes';
import {
  CANDIDATES,
  KNEE_NATS,
  LEAD_IN,
  LIMIT_NATS,
  PACKET_AT,
  PAIRS,
  PREAMBLE_AT,
} from './_shape';
import { STEPS_PER_NAT, TAIL_SLOPE, TEXT_BYTE, WINDOW_AHEAD, WINDOW_BITS } from './_shape';
import { addProduct, BYTES, COUNTS, DEFICITS, KINDS, MARGINS, MODEL, READINGS } from './_memory';
import { WEIGHTS, WHITE } from './_memory';
import { loadMeans, loadNoise } from './_residual';

const NEVER: f32 = 1e9;
const BAD_PARITY_NATS: f32 = 24;
const SPACE = 0x20;
const SLOTS = 48 * CANDIDATES;

/** By byte and reading: the cost of the best way there, its last bits, and the best way on. */
const SO_FAR = memory.data(4 * SLOTS, 16);
const HISTORIES = memory.data(4 * SLOTS, 16);
const TO_COME = memory.data(4 * SLOTS, 16);
/** And by the reading of the byte before: the cost of the step. */
const LINKS = memory.data(4 * SLOTS * CANDIDATES, 16);

/** Past the knee, a cost is this offset plus this share of itself, up to this limit. */
const TAIL = memory.data<f32>([
  f32(KNEE_NATS * (1 - TAIL_SLOPE)),
  f32(TAIL_SLOPE),
  f32(LIMIT_NATS),
]);
/** Eight words of this, from the right place on, mask the values that lie beyond the line's end. */
const ON_LINE = memory.data<i32>([-1, -1, -1, -1, -1, -1, -1, -1, 0, 0, 0, 0, 0, 0, 0, 0]);

/** What `price` found. */
export const PRICES = memory.data(4 * 48, 16);

/** The costs of four values in a row. The first one's window is at the bottom of `bits`. */
function findCosts(value: i32, bits: i32): v128 {
  const a = loadNoise(bits, 0);
  const b = loadNoise(bits, 1);
  const c = loadNoise(bits, 2);
  const d = loadNoise(bits, 3);
  const early = f32x4.shuffle(a, b, 0, 4, 1, 5);
  const late = f32x4.shuffle(c, d, 0, 4, 1, 5);
  const weight = v128.load(WEIGHTS + 4 * (LEAD_IN + value));
  const error = f32x4.sub(v128.load(WHITE + 4 * (LEAD_IN + value)), inline.always(loadMeans(bits)));
  const precision = f32x4.mul(i64x2.shuffle(early, late, 0, 2), weight);
  const nats = f32x4.mul(f32x4.mul(error, error), precision);
  const tail = addProduct(v128.load32_splat(TAIL), nats, v128.load32_splat(TAIL, 4));
  const softened = f32x4.pmin(f32x4.pmin(nats, tail), v128.load32_splat(TAIL, 8));
  const cost = f32x4.add(softened, i64x2.shuffle(early, late, 1, 3));
  return v128.andnot(cost, f32x4.eq(weight, f32x4.splat(0)));
}

/** The cost of the values whose windows end in this byte, the top one of the history's three. */
function channelCost(byte: i32, history: i32, end: i32): f32 {
  const first = 24 + 8 * byte - WINDOW_AHEAD;
  const bits = history >> (17 - WINDOW_BITS);
  const onLine = ON_LINE + 4 * (8 - min(max(end - first, 0), 8));
  const early = v128.and(inline.always(findCosts(first, bits)), v128.load(onLine));
  const late = v128.and(inline.always(findCosts(first + 4, bits >> 4)), v128.load(onLine, 16));
  return total(f32x4.add(early, late));
}

function priorCost(byte: i32, before: i32, reading: i32): f32 {
  if (load<u8>(KINDS + byte) != TEXT_BYTE) return 0;
  if (!(popcnt(reading) & 1)) return BAD_PARITY_NATS;
  const context = load<u8>(KINDS + byte - 1) == TEXT_BYTE ? before & 127 : SPACE;
  return f32(load<u8>(MODEL + PAIRS + 128 * context + (reading & 127))) / f32(STEPS_PER_NAT);
}

function forward(bytes: i32, end: i32): void {
  const preamble = load<i32>(BYTES + PREAMBLE_AT) & 0xffffff;
  let earlier = 1;
  for (let byte = 0; byte < bytes; byte++) {
    const count = i32(load<u8>(byte, COUNTS));
    const first = CANDIDATES * byte;
    // Where there is no choice, now or just before, costs decide nothing.
    if (count * earlier == 1) {
      const past = byte ? load<i32>(4 * (first - CANDIDATES), HISTORIES) : preamble;
      store<i32>(4 * first, (past >> 8) | (i32(load<u8>(first, READINGS)) << 16), HISTORIES);
      store<f32>(4 * first, 0, SO_FAR);
      continue;
    }
    for (let slot = first; slot < first + count; slot++) {
      const reading = i32(load<u8>(READINGS + slot));
      let best = NEVER;
      for (let index = 0; index < earlier; index++) {
        const from = 4 * (first - CANDIDATES + index);
        const past = byte ? load<i32>(HISTORIES + from) : preamble;
        const history = (past >> 8) | (reading << 16);
        const link = channelCost(byte, history, end) + priorCost(byte, past >> 16, reading);
        store<f32>(LINKS + 4 * (CANDIDATES * slot + index), link);
        const cost = link + (byte ? load<f32>(SO_FAR + from) : 0);
        if (index > 0 && !(cost < best)) continue;
        best = cost;
        store<i32>(HISTORIES + 4 * slot, history);
      }
      store<f32>(SO_FAR + 4 * slot, best);
    }
    earlier = count;
  }
}

function retreat(byte: i32, last: bool): void {
  const next = CANDIDATES * (byte + 1);
  const later = last ? 0 : i32(load<u8>(COUNTS + byte + 1));
  for (let index = 0; index < i32(load<u8>(COUNTS + byte)); index++) {
    let best: f32 = last ? 0 : NEVER;
    for (let slot = next; slot < next + later; slot++) {
      const link = load<f32>(LINKS + 4 * (CANDIDATES * slot + index));
      const cost = link + load<f32>(TO_COME + 4 * slot);
      if (cost < best) best = cost;
    }
    store<f32>(TO_COME + 4 * (CANDIDATES * byte + index), best);
  }
}

function through(slot: i32): f32 {
  return load<f32>(SO_FAR + 4 * slot) + load<f32>(TO_COME + 4 * slot);
}

/** For each of the first bytes in BYTES: the nats that it adds to the cost of that reading. */
export function price(bytes: i32, end: i32): void {
  for (let byte = 0; byte < bytes; byte++) {
    const history = load<i32>(BYTES + PACKET_AT + byte - 2) & 0xffffff;
    const prior = priorCost(byte, (history >> 8) & 255, history >> 16);
    store<f32>(PRICES + 4 * byte, channelCost(byte, history, end) + prior);
  }
}

/** Puts the best readings in BYTES, and brings DEFICITS and MARGINS up to date. */
export function choose(bytes: i32, end: i32, packetBytes: i32): void {
  forward(bytes, end);
  for (let byte = bytes - 1; byte >= 0; byte--) {
    const first = CANDIDATES * byte;
    const last = first + load<u8>(byte, COUNTS);
    // The trellis knows nothing of weights, but it does skip values that have none.
    const weight = load<f32>(32 * byte, WEIGHTS + 4 * (LEAD_IN + 28));
    let margin = load<f32>(4 * byte, MARGINS) * weight;
    if (last == first + 1) {
      store<f32>(4 * first, 0, TO_COME);
      store<f32>(4 * first, 0, DEFICITS);
      store<f32>(4 * byte, margin, MARGINS);
      store<u8>(byte, load<u8>(first, READINGS), BYTES + PACKET_AT);
      continue;
    }
    retreat(byte, byte == bytes - 1);
    let best = first;
    for (let slot = first + 1; slot < last; slot++) if (through(slot) < through(best)) best = slot;
    for (let slot = first; slot < last; slot++) {
      const deficit = through(slot) - through(best);
      store<f32>(DEFICITS + 4 * slot, deficit);
      if (slot != best && deficit < margin) margin = deficit;
    }
    store<f32>(MARGINS + 4 * byte, margin);
    store<u8>(BYTES + PACKET_AT + byte, load<u8>(READINGS + best));
  }
  store<u8>(BYTES + PACKET_AT + packetBytes, 0);
}
