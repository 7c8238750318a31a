/** Reads the lines of a frame with a given model. The result depends on nothing else. */
import { parity } from '../../coding/hamming.js';
import type { Dropout } from '../../record/types.js';
import { median } from './algebra.js';
import { weighCodes, type ByteCodes } from './codes.js';
import { writeConfidence } from './confidence.js';
import type { TapeDsp, PreambleMatch } from './dsp.js';
import {
  createLineDecoder,
  DATA_ROW_NATS,
  isWithin,
  type Attempt,
  type LineDecoder,
} from './line.js';
import {
  findMeanVariance,
  predictScore,
  splitGrades,
  NOISE_GRADES,
  type TapeFit,
  type TapeModel,
} from './model.js';
import { TapeResults } from './results.js';
import { chooseInitialFit, searchAll, searchNear } from './preamble.js';

const PASSES = 4;
/** A line whose standard deviation is below this share of the model's gain is blank. */
const MIN_SPREAD = 0.25;
/** The least correlation with the preamble at the place where one is expected. */
const MIN_SCORE = 0.45;
/** The least correlation anywhere else. */
const FAIR_SCORE = 0.75;
/** A line that fits worse than this is tried in other ways. */
const GOOD_RESIDUAL = 1.3;
/** Shifts of timing to try, in bits, at the start of the line and at its end. */
const TIMING_SHIFTS = [
  [0, 0.5],
  [0, -0.5],
  [0.35, 0],
  [-0.35, 0],
] as const;
const MANY_CLOSE = 4;
/** Half the bytes of 8-bit data have even parity. A text row that fits well has far fewer than this. */
const MIN_EVEN_SHARE = 0.25;
/** The highest median residual of a line that is accepted. */
const MAX_RESIDUAL = 1.9;
/** The same for a line whose preamble is poor. */
const MAX_DOUBTFUL_RESIDUAL = 1.4;
/** A preamble this good is proof of teletext. A lesser one needs the usual place and height. */
const SURE_SCORE = 0.9;
const LIKELY_SCORE = 0.8;
/** In bits: how far from the usual place that may be. Lines from tape scatter by about 0.2. */
const MAX_START_ERROR = 0.45;
/** As a share of the usual gain. A picture or other data fits best at a quite different one. */
const MAX_GAIN_ERROR = 0.2;
/**
 * On a tape so noisy that a usual preamble scores less than this, all measurements scatter more.
 * The limits give way by the shortfall, and that on the start by this many bits for each unit of it.
 */
const USUAL_SCORE = 0.94;
const START_SLACK = 6;
/** In bits: the evidence needed from a line's codes, at the usual place and height or at another. */
const LIKELY_EVIDENCE = 8;
const SURE_EVIDENCE = 16;
const MAX_GAIN_RATIO = 2.5;
/** The residual is averaged over this many groups of four values. */
const STRETCH = 4;

/** A frame, and for each row whether to read it. */
export interface FrameTask {
  readonly samples: Uint8Array;
  readonly wanted: Uint8Array;
  readonly dropouts?: readonly Dropout[] | undefined;
}

export type TapeReceiver = (model: TapeModel, task: FrameTask) => TapeResults;

/** One noise grade of the model, and the results that lines read with it go into. */
interface Context {
  readonly dsp: TapeDsp;
  readonly model: TapeModel;
  /** The model's variance, over that which was learnt. */
  readonly noise: number;
  /** The variance that was learnt. */
  readonly variance: number;
  /** How far the tape's usual preamble falls short of USUAL_SCORE. */
  readonly slack: number;
  readonly decodeLine: LineDecoder;
  readonly results: TapeResults;
}

/** The median residual along the line. Unlike the mean, it is not moved by a dropout. */
function findMedianResidual({ residuals }: TapeDsp): number {
  const stretches = [];
  for (let at = 0; at < residuals.length; at += STRETCH) {
    let sum = 0;
    for (let group = at; group < at + STRETCH; group++) sum += residuals[group];
    if (sum > 0) stretches.push(sum / STRETCH);
  }
  return median(stretches);
}

/** Tries readings of one line, and keeps the likeliest if it is believable. */
class AttemptSelector {
  best: Attempt | undefined;
  #lowest = Infinity;
  readonly #context: Context;
  readonly #row: number;

  constructor(context: Context, row: number) {
    this.#context = context;
    this.#row = row;
  }

  isSettled(): boolean {
    return this.best !== undefined && this.best.residual < GOOD_RESIDUAL;
  }

  /** `score` is that of the preamble. */
  attempt(from: TapeFit, score: number, codes?: ByteCodes): void {
    const { dsp, model, noise, variance, decodeLine, results } = this.#context;
    if (!isWithin(dsp, from)) return;
    const tried = decodeLine(from, PASSES, codes);
    const { fit, residual } = tried;
    const cost = tried.cost + dsp.valueCount * Math.log(fit.gain) + (codes ? DATA_ROW_NATS : 0);
    if (!(cost < this.#lowest)) return;
    this.best = tried;
    this.#lowest = cost;
    const limit = score < FAIR_SCORE ? MAX_DOUBTFUL_RESIDUAL : MAX_RESIDUAL;
    const ratio = Math.max(fit.gain / model.gain, model.gain / fit.gain);
    if (ratio < MAX_GAIN_RATIO && (residual < GOOD_RESIDUAL || findMedianResidual(dsp) < limit)) {
      const exact = writeConfidence(dsp, variance, residual, results.confidence(this.#row));
      results.accept(this.#row, dsp.packet, fit, noise * residual, exact);
    } else results.reject(this.#row);
  }
}

/** The preamble may be elsewhere, or the timing may have locked a bit off somewhere. */
function retry({ dsp, model }: Context, selector: AttemptSelector, near: PreambleMatch): void {
  const { step } = model;
  let seen = near;
  const stray = searchAll(dsp, step);
  if (stray.score > FAIR_SCORE && Math.abs(stray.start - near.start) > step / 2) {
    const before = selector.best;
    selector.attempt(chooseInitialFit(model, stray), stray.score);
    if (selector.best !== before) seen = stray;
  }
  for (const [early, late] of TIMING_SHIFTS) {
    if (seen.score < FAIR_SCORE || !selector.best || selector.isSettled()) return;
    const start = seen.start + early * step;
    const shiftedStep = step * (1 + (late - early) / dsp.valueCount);
    selector.attempt({ ...selector.best.fit, start, step: shiftedStep }, seen.score);
  }
}

/** Whether a line that fits badly as text is plainly 8-bit data, which no other timing would mend. */
function isPlainData({ dsp, decodeLine }: Context, { fit }: Attempt): boolean {
  if (decodeLine(fit, 1, dsp.codeBook.dataRow).residual >= GOOD_RESIDUAL) return false;
  const even = dsp.packet.reduce((count, byte) => count + 1 - parity(byte), 0);
  return even >= MIN_EVEN_SHARE * dsp.packet.length;
}

function readAtGrade(context: Context, row: number, near: PreambleMatch): Attempt | undefined {
  const { dsp, model } = context;
  const selector = new AttemptSelector(context, row);
  const mayBeData = (best: Attempt | undefined): best is Attempt =>
    best?.codes.parityStart === dsp.system.addressBytes && near.score > FAIR_SCORE;
  if (near.score > MIN_SCORE) selector.attempt(chooseInitialFit(model, near), near.score);
  if (!selector.isSettled() && !(mayBeData(selector.best) && isPlainData(context, selector.best))) {
    retry(context, selector, near);
  }
  const { best } = selector;
  // Where parity is forced on 8-bit data, there are often two ways to get it.
  if (mayBeData(best) && (best.close >= MANY_CLOSE || !selector.isSettled())) {
    selector.attempt(best.fit, near.score, dsp.codeBook.dataRow);
  }
  return selector.best;
}

/**
 * Noise and other data can fit a model that allows for much noise. So a line must also show its
 * codes when they are not forced on it, or, as 8-bit data has hardly any, a convincing preamble.
 */
function isTeletext(context: Context, { fit, codes }: Attempt, near: PreambleMatch): boolean {
  const { dsp, decodeLine, model, noise, slack } = context;
  const isWhereFound = Math.abs(fit.start - near.start) < fit.step / 2;
  if (noise === 1 && isWhereFound && near.score > SURE_SCORE) return true;
  const { score } = searchNear(dsp, { ...model, start: fit.start });
  const isUsual =
    Math.abs(fit.start - model.start) < (MAX_START_ERROR + START_SLACK * slack) * fit.step &&
    Math.abs(fit.gain / model.gain - 1) < MAX_GAIN_ERROR + slack;
  // Any other data that happens to begin like teletext is read as a text row without its parity.
  const lacksParity = codes === dsp.codeBook.dataRow;
  const hasPreamble = score > (isUsual && !lacksParity ? LIKELY_SCORE : SURE_SCORE);
  if (noise === 1 && (hasPreamble || (isUsual && score > FAIR_SCORE - slack))) return true;
  decodeLine(fit, 1, dsp.codeBook.uncoded);
  const evidence = weighCodes(dsp.packet, codes);
  if (hasPreamble) return evidence >= 0;
  return evidence >= (isUsual ? LIKELY_EVIDENCE : SURE_EVIDENCE);
}

function readLine(grades: readonly Context[], row: number): void {
  const { dsp, model, results } = grades[0];
  dsp.use(model);
  if (dsp.spread(model.start, model.step) < MIN_SPREAD * model.gain) return;
  // All grades have the same template.
  const near = searchNear(dsp, model);
  for (const context of grades) {
    const best = readAtGrade(context, row, near);
    if (!best) return;
    if (!results.has(row)) continue;
    if (isTeletext(context, best, near)) return;
    results.reject(row);
  }
}

export function createTapeReceiver(dsp: TapeDsp): TapeReceiver {
  return (model, { samples, wanted, dropouts }) => {
    const results = new TapeResults(wanted.length, dsp.system.packetBytes);
    const slack = Math.max(USUAL_SCORE - predictScore(model), 0);
    const variance = findMeanVariance(model);
    const grades = splitGrades(model).map((graded, grade) => {
      const decodeLine = createLineDecoder(dsp, graded);
      return {
        dsp,
        model: graded,
        noise: NOISE_GRADES[grade],
        variance,
        slack,
        decodeLine,
        results,
      };
    });
    for (let row = 0; row < wanted.length; row++) {
      if (!wanted[row]) continue;
      dsp.load(samples, row, dropouts);
      readLine(grades, row);
    }
    return results;
  };
}
