/**
 * Turns the margins by which bytes won into the odds that they are right. Under noise alone the
 * margin is those odds, in nats. But a dropout can win by any margin, so a second estimate, which
 * grows slowly with the margin and falls where the line fits badly, sets a limit.
 */
import { clamp } from './algebra.js';
import type { TapeDsp } from './dsp.js';
import { CANDIDATES } from './kernels/_shape.js';

/** The unit of `SlicedLine.confidence`. */
export const STEPS_PER_NAT = 8;
/**
 * A model that was learnt from noisy lines has learnt some of its own mistakes. So a margin loses
 * this share of its nats for each unit of the model's variance, up to the maximum.
 */
const DISTRUST_SLOPE = 3.5;
const MAX_DISTRUST = 0.35;
/** Beyond this margin, the rivals after the first make no difference that matters. */
const MAX_COMBINED_NATS = 10;
/** The logarithm of a line's residual varies by this much with no change in the noise. */
const RESIDUAL_SCATTER = 0.15;
/** A line that fits better than this is not trusted more for it. */
const MIN_RESIDUAL = 0.4;
/** The limit, in nats, for a byte that fits well. */
const LIMIT_NATS = 5;
/** The limit grows by this share of the margin. */
const LIMIT_SLOPE = 0.19;
/** Nats taken off the limit for each unit of residual above the usual. */
const PENALTY = 1.6;
/** The usual residual around a byte, and the most nats that a higher one takes off. */
const USUAL_RESIDUAL = 1;
const MAX_LOSS = 4.5;
/** The same for the worst place in the line. All were fitted on simulated tape. */
const USUAL_WORST = 2;
const MAX_LINE_LOSS = 3.2;
const RIGHT = Float64Array.from(
  { length: 256 },
  (_, at) => 1 / (1 + Math.exp(-at / STEPS_PER_NAT)),
);

function loss(excess: number, most: number): number {
  // Half of the excesses are negative, at random, so this avoids a branch on the sign.
  const nats = (PENALTY * (excess + Math.abs(excess))) / 2;
  return nats < most ? nats : most;
}

/** The nats by which a byte leads all its rivals together. */
function combineRivals(
  { counts, deficits }: TapeDsp,
  byte: number,
  margin: number,
  scale: number,
): number {
  if (counts[byte] <= 2) return margin;
  let odds = -1;
  for (let slot = 0; slot < counts[byte]; slot++) {
    // Where a code chose among the readings, the margin is surer than their own costs.
    const deficit = deficits[CANDIDATES * byte + slot];
    odds += deficit > 0 ? Math.exp(-Math.max(deficit * scale, margin)) : 1;
  }
  return Math.min(margin, -Math.log(Math.max(odds, Number.MIN_VALUE)));
}

/**
 * Writes each byte's confidence, and gives the chance that all are right. `residual` is that of the
 * whole line. Where it is far from 1, the line has more or less noise than the margins assume.
 * `variance` is that which the model was learnt with.
 */
export function writeConfidence(
  dsp: TapeDsp,
  variance: number,
  residual: number,
  confidence: Uint8Array,
): number {
  const { margins, byteResiduals } = dsp;
  const logResidual = Math.log(Math.max(residual, MIN_RESIDUAL));
  const noise = Math.exp(logResidual - clamp(logResidual, RESIDUAL_SCATTER));
  const share = 1 - Math.min(DISTRUST_SLOPE * variance, MAX_DISTRUST);
  const perNoise = 1 / noise;
  const worst = dsp.averageResiduals();
  const base = LIMIT_NATS - loss(worst * perNoise - USUAL_WORST, MAX_LINE_LOSS);
  const scale = share * perNoise;
  let exact = 1;
  let least = 255;
  for (let byte = 0; byte < margins.length; byte++) {
    let margin = margins[byte] * scale;
    if (margin <= MAX_COMBINED_NATS) {
      margin = combineRivals(dsp, byte, margin, scale);
      exact /= 1 + Math.exp(-margin);
    }
    const lost = loss(byteResiduals[byte] * perNoise - USUAL_RESIDUAL, MAX_LOSS);
    const limit = base - lost + LIMIT_SLOPE * margin;
    const nats = margin < limit ? margin : limit;
    const steps = nats > 0 ? Math.min((STEPS_PER_NAT * nats + 0.5) | 0, 255) : 0;
    confidence[byte] = steps;
    if (steps < least) least = steps;
  }
  // Noise spoils bytes one by one, but a dropout spoils many at once.
  return Math.min(exact, RIGHT[least]);
}
