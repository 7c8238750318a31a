// The buffers that the parts of the tape kernel share.
import { CANDIDATES, MODEL_BYTES, MAX_SPAN } from './_shape';

export const MODEL = memory.data(MODEL_BYTES, 64);
/** Floats: one value a bit, levels taken off. */
export const WAVE = memory.data(4 * MAX_SPAN, 16);
/** The same, whitened for the fine model, and as levels for the trellis. */
export const WHITE = memory.data(4 * MAX_SPAN, 16);
export const ROUNDED = memory.data(4 * MAX_SPAN, 16);
/** For each value, how much it counts: 1 as a rule, more in a mean of copies, 0 in a dropout. */
export const WEIGHTS = memory.data(4 * MAX_SPAN, 16);
export const BYTES = memory.data(64, 16);
/** For each byte of the packet, and the blanking after it: what it may be. */
export const KINDS = memory.data(64, 16);
/** How many readings it has, the readings, and for each the nats by which it trails the best. */
export const COUNTS = memory.data(64, 16);
export const READINGS = memory.data(64 * CANDIDATES, 16);
export const DEFICITS = memory.data(4 * 64 * CANDIDATES, 16);
/** The nats by which the best reading leads all others. */
export const MARGINS = memory.data(4 * 64, 16);
/** Floats that a function gives back. */
export const RESULTS = memory.data(4 * 16, 16);

export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}
