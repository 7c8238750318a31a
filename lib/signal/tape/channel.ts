/** Works out a channel from the sums over decoded lines, or guesses one to begin with. */
import { PREAMBLE_BITS } from '../teletext-system.js';
import { solve } from './algebra.js';
import type { ChannelResponse, Predictor } from './model.js';
import * as shape from './kernels/_shape.js';
import { smoothMeans, type Detail, type PatternSums } from './smooth.js';

const { BRANCH_SHIFT, BRANCHES, ORDER, WINDOWS } = shape;
/** The noise that a guess allows for, as a variance. Most of it is the guess's own error. */
const GUESSED_VARIANCE = 0.09;
/** No signal is taken to be cleaner than this, so that a flawless one leaves room for rounding. */
const NOISE_FLOOR = 0.0006;
/** A branch's own variance and the overall one weigh the same after this many values. */
const VARIANCE_PRIOR = 60;
/** With more noise than this, wrong decisions are common, and tables must be slow to learn them. */
const CAUTIOUS_VARIANCE = 0.03;
/** About how many parameters are fitted. Training lines fit better than other lines will. */
const FITTED_PARAMETERS = 250;

type Sums = Float32Array | Float64Array;

/** A response to one bit that is a Gaussian, `blur` bits wide. A run of ones gives about 1. */
function blurred(blur: number, bits: number, count: number, at: number): number {
  let [level, whole] = [0, 0];
  for (let bit = Math.floor(at) - 4; bit <= at + 4; bit++) {
    const weight = Math.exp(-0.5 * ((bit - at) / blur) ** 2);
    level += bit >= 0 && bit < count && (bits >> bit) & 1 ? weight : -weight;
    whole += weight;
  }
  return level / whole;
}

export function guessChannel(blur: number, preamble: number): ChannelResponse {
  const centre = 7 - shape.BRANCH_AHEAD;
  const level = (branch: number, late = 0): number => blurred(blur, branch, 8, centre + late);
  const means = Float64Array.from({ length: BRANCHES }, (_, branch) => level(branch));
  const coarse = {
    filter: Float64Array.from({ length: ORDER }, (_, tap) => Number(tap === ORDER - 1)),
    means,
    variances: means.map(() => GUESSED_VARIANCE),
  };
  const byWindow = new Float64Array(WINDOWS).map((_, window) => means[getBranch(window)]);
  return {
    coarse,
    fine: { ...coarse, means: byWindow },
    slopes: means.map((_, branch) => 2 * (level(branch, 0.25) - level(branch, -0.25))),
    template: Float64Array.from({ length: shape.TEMPLATE_SIZE }, (_, at) =>
      blurred(blur, preamble, PREAMBLE_BITS, at / 2 - shape.TEMPLATE_LEAD),
    ),
  };
}

function getBranch(window: number): number {
  return (window >> BRANCH_SHIFT) & (BRANCHES - 1);
}

/** Adds up rows of `width` numbers, from one for each window to one for each branch. */
function byBranch(rows: Sums, width: number): Float64Array {
  const sums = new Float64Array(BRANCHES * width);
  for (let window = 0; window < WINDOWS; window++) {
    const to = getBranch(window) * width;
    for (let at = 0; at < width; at++) sums[to + at] += rows[window * width + at];
  }
  return sums;
}

function filtered(vectors: Sums, filter: Float64Array): Float64Array {
  const sums = new Float64Array(vectors.length / ORDER);
  for (let row = 0; row < sums.length; row++) {
    for (let tap = 0; tap < ORDER; tap++) sums[row] += vectors[row * ORDER + tap] * filter[tap];
  }
  return sums;
}

/** The filter that best predicts a value from those before it, among values of the same pattern. */
function designWhitener(counts: Float64Array, vectors: Sums, products: Sums): Float64Array {
  const scatter = new Float64Array(ORDER * ORDER);
  for (let from = 0; from < products.length; from += scatter.length) {
    for (let at = 0; at < scatter.length; at++) scatter[at] += products[from + at];
  }
  let values = 1;
  for (let pattern = 0; pattern < counts.length; pattern++) {
    if (counts[pattern] < 1e-3) continue;
    values += counts[pattern];
    for (let row = 0; row < ORDER; row++) {
      const mean = vectors[pattern * ORDER + row] / counts[pattern];
      for (let tap = 0; tap <= row; tap++) {
        scatter[row * ORDER + tap] -= mean * vectors[pattern * ORDER + tap];
      }
    }
  }
  const past = ORDER - 1;
  const matrix = new Float64Array(past * past).map((_, at) => {
    const [row, tap] = [Math.floor(at / past), at % past];
    const floor = row === tap ? NOISE_FLOOR * values : 0;
    return scatter[Math.max(row, tap) * ORDER + Math.min(row, tap)] + floor;
  });
  const weights = solve(matrix, scatter.slice(past * ORDER, past * ORDER + past));
  return Float64Array.from([...weights.map((weight) => -weight), 1]);
}

function estimateVariances(
  { counts, sums }: PatternSums,
  means: Float64Array,
  squares: Float64Array,
): Float64Array {
  const seen = new Float64Array(BRANCHES);
  for (let pattern = 0; pattern < means.length; pattern++) {
    const branch = means.length === BRANCHES ? pattern : getBranch(pattern);
    squares[branch] += means[pattern] * (counts[pattern] * means[pattern] - 2 * sums[pattern]);
    seen[branch] += counts[pattern];
  }
  const values = seen.reduce((a, b) => a + b);
  const overall = squares.reduce((a, b) => a + b) / values;
  return squares.map((square, branch) => {
    const variance = (square + VARIANCE_PRIOR * overall) / (seen[branch] + VARIANCE_PRIOR);
    return Math.max(variance, 0) * estimateOverfit(values) + NOISE_FLOOR;
  });
}

/** The factor by which a model fits new values worse than those that it was trained on. */
function estimateOverfit(values: number): number {
  return 1 + (2 * FITTED_PARAMETERS) / (values + FITTED_PARAMETERS);
}

/** While many bits are still wrong, only a channel of little `detail` is safe from learning their errors. */
export function learnChannel(
  trainingSums: Float32Array,
  template: Float64Array,
  detail: Detail,
): ChannelResponse {
  const part = (from: number, to: number): Float32Array => trainingSums.subarray(from, to);
  const windowCounts = new Float64Array(part(shape.WINDOW_COUNTS, shape.WINDOW_VECTORS));
  const windowVectors = part(shape.WINDOW_VECTORS, shape.BRANCH_SLOPES);
  const products = part(shape.BRANCH_PRODUCTS, shape.ECHO_MOMENTS);

  let caution = 1;

  function predictor(counts: Float64Array, vectors: Sums): Predictor {
    const filter = designWhitener(counts, vectors, products);
    const cells = { counts, sums: filtered(vectors, filter) };
    const squares = filtered(filtered(products, filter), filter);
    if (counts.length === BRANCHES) {
      const variances = estimateVariances(cells, smoothMeans(cells, 'linear', 1), squares.slice());
      const noise = variances.reduce((a, b) => a + b) / BRANCHES;
      caution = Math.max(noise / CAUTIOUS_VARIANCE, 1) ** 2;
    }
    const means = smoothMeans(cells, detail, caution);
    return { filter, means, variances: estimateVariances(cells, means, squares) };
  }

  const counts = byBranch(windowCounts, 1);
  const coarse = predictor(counts, byBranch(windowVectors, ORDER));
  const fine =
    detail === 'linear'
      ? { ...coarse, means: windowCounts.map((_, window) => coarse.means[getBranch(window)]) }
      : predictor(windowCounts, windowVectors);
  const rises = filtered(part(shape.BRANCH_SLOPES, shape.BRANCH_PRODUCTS), fine.filter);
  return {
    coarse,
    fine,
    slopes: smoothMeans({ counts, sums: rises }, 'tables', caution),
    template,
  };
}
