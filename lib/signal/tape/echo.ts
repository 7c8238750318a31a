/**
 * Learns the response to bits beyond a branch: the long smear of a slow deck, or an echo from the
 * aerial. It is a least-squares fit among values of the same branch, so that it takes only what the
 * branches' own means cannot explain.
 */
import { solve } from './algebra.js';
import * as shape from './kernels/_shape.js';

const { BRANCHES, ECHO_BEHIND, ECHO_ROW, ECHO_TAPS, WINDOW_AHEAD, WINDOW_BITS } = shape;
/** An echo is worth a second decision if it has this share of the errors' power beyond a window. */
const MIN_FAR_SHARE = 0.05;
/**
 * Within a window, the fine model weighs each reading with its own smear, whereas cancelling the
 * smear of one reading favours that reading, right or wrong. So that is done only if the trellis
 * needs it, which is when the whole echo has this share.
 */
const MIN_WHOLE_SHARE = 0.25;
/** In values: a prior that holds a tap at zero when the lines say little about it. */
const PRIOR = 100;
/** Errors are not independent, so a tap explains up to this many values' worth of them by chance. */
const CHANCE_PER_TAP = 4;

/** Returns the taps, the oldest bit's first, or undefined if they are too small to matter. */
export function learnEcho(sums: Float32Array): Float64Array | undefined {
  const matrix = new Float64Array(ECHO_TAPS * ECHO_TAPS);
  const moments = Float64Array.from(sums.subarray(shape.ECHO_MOMENTS).subarray(0, ECHO_TAPS));
  let power = sums[shape.ECHO_MOMENTS + ECHO_TAPS];
  let values = 0;
  for (let branch = 0; branch < BRANCHES; branch++) {
    const row = sums.subarray(shape.ECHO_BY_BRANCH + branch * ECHO_ROW);
    const level = row[ECHO_TAPS];
    const count = row[ECHO_TAPS + 1];
    if (count < 1e-3) continue;
    values += count;
    power -= (level * level) / count;
    for (let tap = 0; tap < ECHO_TAPS; tap++) {
      const mean = row[tap] / count;
      moments[tap] -= mean * level;
      for (let other = tap; other < ECHO_TAPS; other++) {
        matrix[tap * ECHO_TAPS + other] -= mean * row[other];
      }
    }
  }
  for (let tap = 0; tap < ECHO_TAPS; tap++) {
    matrix[tap * ECHO_TAPS + tap] += PRIOR;
    for (let other = tap; other < ECHO_TAPS; other++) {
      matrix[tap * ECHO_TAPS + other] += sums[shape.ECHO_PRODUCTS + tap * ECHO_TAPS + other - tap];
    }
  }
  const taps = solve(matrix, moments.slice());
  let [whole, far] = [0, 0];
  taps.forEach((weight, tap) => {
    const ahead = tap - ECHO_BEHIND;
    const share = (weight * moments[tap]) / power;
    whole += share;
    if (ahead > WINDOW_AHEAD || ahead <= WINDOW_AHEAD - WINDOW_BITS) far += share;
  });
  const chance = (CHANCE_PER_TAP * ECHO_TAPS) / values;
  return far > MIN_FAR_SHARE + chance || whole > MIN_WHOLE_SHARE + chance ? taps : undefined;
}
