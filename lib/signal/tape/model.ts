/** What the tape receiver knows of a channel, and how that is laid out for the kernel. */
import { reverseBits } from '../../coding/bits.js';
import { isHam84, parity } from '../../coding/hamming.js';
import * as shape from './kernels/_shape.js';

const { BRANCHES, LEVELS, ORDER, ROUGH_BRANCHES, STEPS_PER_NAT } = shape;
/** Enough to forbid a byte of even parity, unless the signal leaves no doubt that it was sent. */
const BAD_PARITY_NATS = 28;
const FORBIDDEN = 255;
/** How many standard deviations the levels reach beyond the outermost means. */
const HEADROOM = 2.5;

/**
 * A weak head, or one bad line, has more noise than the lines that a model was learnt from. So a
 * model has several grades, which allow for this many times the variance that was learnt.
 */
export const NOISE_GRADES = [1, 3, 9, 27] as const;
export const GRADED_MODEL_BYTES = NOISE_GRADES.length * shape.MODEL_BYTES;

/** A line's timing, in samples, and its levels, as in an 8-bit sample. */
export interface TapeFit {
  /** The centre of the first bit. */
  readonly start: number;
  /** The length of a bit. */
  readonly step: number;
  /** Midway between a zero and a one, and half the distance between them. */
  readonly offset: number;
  readonly gain: number;
}

/** The fit is that of a usual line. Nothing in a model changes once it is made. */
export interface TapeModel extends TapeFit {
  /** The kernel's tables for each grade in turn. While training there is only the first. */
  readonly tables: Uint8Array;
}

/** Predicts a whitened value from the bits around it. */
export interface Predictor {
  /** The oldest value's weight is first, and the last is 1. */
  readonly filter: Float64Array;
  /** By window, or in the coarse predictor by branch. */
  readonly means: Float64Array;
  /** By branch. */
  readonly variances: Float64Array;
}

export interface ChannelResponse {
  readonly coarse: Predictor;
  readonly fine: Predictor;
  /** By branch: how much the finely whitened value rises in the time of a bit. */
  readonly slopes: Float64Array;
  readonly template: Float64Array;
  /** The response to bits beyond a branch, if it matters. The predictors are of what it leaves. */
  readonly echo?: Float64Array | undefined;
}

/** The negative log probability, in nats, of each character and of each pair. */
export interface CharacterModel {
  readonly singles: Float64Array;
  readonly pairs: Float64Array;
}

/** Where the trellis keeps the cost of a branch. */
export function placeInRow(branch: number): number {
  return ((branch & 1) << 7) | ((branch >> 7) << 6) | ((reverseBits(branch) >> 1) & 63);
}

/** The same for the rough reading. Branches that differ only in their two oldest bits share a place. */
function placeInRoughRow(branch: number): number {
  const place = placeInRow(branch);
  return ((place & 16) << 1) | ((place & 64) >> 2) | (place & 15);
}

function softened(nats: number): number {
  const tail = shape.KNEE_NATS + shape.TAIL_SLOPE * (nats - shape.KNEE_NATS);
  return Math.min(nats, tail, shape.LIMIT_NATS);
}

/** A row of costs for each level lets the noise have any shape, at no cost to the trellis. */
function writeCosts({ filter, means, variances }: Predictor, tables: Uint8Array): void {
  const reach = HEADROOM * Math.sqrt(variances.reduce((a, b) => a + b) / BRANCHES);
  const low = Math.min(...means) - reach;
  const unit = (Math.max(...means) + reach - low) / (LEVELS - 1);
  const scaled = new Float32Array(tables.buffer, shape.COARSE_FILTER, ORDER + 1);
  scaled.set([...filter.map((weight) => weight / unit), -low / unit]);

  const widened = variances.map((variance) => variance + (unit * unit) / 4);
  const logs = widened.map((variance) => Math.log(variance) / 2);
  const places = Uint8Array.from(means, (_, branch) => placeInRow(branch));
  const roughPlaces = Uint8Array.from(means, (_, branch) => placeInRoughRow(branch));
  const row = new Float64Array(BRANCHES);
  tables.fill(FORBIDDEN, shape.ROUGH_COSTS, shape.ROUGH_COSTS + LEVELS * ROUGH_BRANCHES);
  for (let level = 0; level < LEVELS; level++) {
    let least = Infinity;
    for (let branch = 0; branch < BRANCHES; branch++) {
      const error = low + level * unit - means[branch];
      row[branch] = softened((error * error) / (2 * widened[branch])) + logs[branch];
      least = Math.min(least, row[branch]);
    }
    for (let branch = 0; branch < BRANCHES; branch++) {
      const cost = STEPS_PER_NAT * (row[branch] - least) + 0.5;
      tables[shape.COSTS + level * BRANCHES + places[branch]] = cost;
      const rough = shape.ROUGH_COSTS + level * ROUGH_BRANCHES + roughPlaces[branch];
      if (cost < tables[rough]) tables[rough] = cost;
    }
  }
}

function writePriors({ singles, pairs }: CharacterModel, tables: Uint8Array): void {
  const likeliest = Math.min(...singles);
  for (let byte = 0; byte < BRANCHES; byte++) {
    const at = (kind: number): number => shape.PRIORS + kind * BRANCHES + placeInRow(byte);
    const nats = parity(byte) ? singles[byte & 0x7f] - likeliest : BAD_PARITY_NATS;
    tables[at(shape.TEXT_BYTE)] = STEPS_PER_NAT * nats + 0.5;
    tables[at(shape.HAMMING_BYTE)] = isHam84(byte) ? 0 : FORBIDDEN;
    tables[at(shape.BLANK_BYTE)] = byte === 0 ? 0 : FORBIDDEN;
  }
  for (let at = 0; at < pairs.length; at++) {
    tables[shape.PAIRS + at] = STEPS_PER_NAT * pairs[at] + 0.5;
  }
}

export function writeEcho(echo: Float64Array | undefined, tables: Uint8Array): void {
  new Float32Array(tables.buffer, shape.ECHO).set(echo ?? []);
  new Float32Array(tables.buffer, shape.HAS_ECHO)[0] = echo ? 1 : 0;
}

export function buildTables(channel: ChannelResponse, characters: CharacterModel): Uint8Array {
  const tables = new Uint8Array(shape.MODEL_BYTES);
  const floatsAt = (at: number): Float32Array => new Float32Array(tables.buffer, at);
  const { coarse, fine, slopes, template } = channel;
  writeCosts(coarse, tables);
  writePriors(characters, tables);
  floatsAt(shape.MEANS).set(fine.means);
  floatsAt(shape.FINE_FILTER).set(fine.filter);
  floatsAt(shape.TEMPLATE).set(template);
  writeEcho(channel.echo, tables);
  floatsAt(shape.MEAN_VARIANCE)[0] = fine.variances.reduce((a, b) => a + b) / BRANCHES;
  const noises = floatsAt(shape.NOISES);
  fine.variances.forEach((variance, branch) => {
    noises.set([0.5 / variance, Math.log(variance) / 2, slopes[branch]], 4 * branch);
  });
  return tables;
}

function addNoise(predictor: Predictor, factor: number): Predictor {
  const added = ((factor - 1) * predictor.variances.reduce((a, b) => a + b)) / BRANCHES;
  return { ...predictor, variances: predictor.variances.map((variance) => variance + added) };
}

export function buildGradedTables(
  channel: ChannelResponse,
  characters: CharacterModel,
): Uint8Array {
  const tables = new Uint8Array(GRADED_MODEL_BYTES);
  NOISE_GRADES.forEach((factor, grade) => {
    const [coarse, fine] = [addNoise(channel.coarse, factor), addNoise(channel.fine, factor)];
    tables.set(buildTables({ ...channel, coarse, fine }, characters), grade * shape.MODEL_BYTES);
  });
  return tables;
}

/** Each grade as a model of its own, the least noisy first. */
export function splitGrades(model: TapeModel): TapeModel[] {
  return Array.from({ length: model.tables.length / shape.MODEL_BYTES }, (_, grade) =>
    grade === 0 ? model : { ...model, tables: model.tables.subarray(grade * shape.MODEL_BYTES) },
  );
}

/** How much of a constant passes the fine whitening filter. */
export function computeSteadyGain({ tables }: TapeModel): number {
  const filter = new Float32Array(tables.buffer, tables.byteOffset + shape.FINE_FILTER, ORDER);
  return filter.reduce((a, b) => a + b);
}

function viewFloats({ tables }: TapeModel, at: number, count: number): Float32Array {
  return new Float32Array(tables.buffer, tables.byteOffset + at, count);
}

/** The variance of the errors that the model expects, over all branches. */
export function findMeanVariance(model: TapeModel): number {
  return viewFloats(model, shape.MEAN_VARIANCE, 1)[0];
}

function findTemplateCovariance(a: TapeModel, b: TapeModel): number {
  const size = shape.TEMPLATE_SIZE;
  const first = viewFloats(a, shape.TEMPLATE, size);
  const second = viewFloats(b, shape.TEMPLATE, size);
  const mean = first.reduce((sum, value) => sum + value) / size;
  return first.reduce((sum, value, at) => sum + (value - mean) * second[at], 0) / size;
}

/** The correlation between the preambles of two models. */
export function compareTemplates(a: TapeModel, b: TapeModel): number {
  const powers = findTemplateCovariance(a, a) * findTemplateCovariance(b, b);
  return findTemplateCovariance(a, b) / Math.sqrt(powers);
}

/** The correlation that a preamble with the model's usual noise has with the template. */
export function predictScore(model: TapeModel): number {
  const power = findTemplateCovariance(model, model);
  return Math.sqrt(power / (power + findMeanVariance(model)));
}
