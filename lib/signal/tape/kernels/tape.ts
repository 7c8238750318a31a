// The arithmetic of the tape receiver. ../dsp.ts describes each export.
export { accumulateEcho, cancel } from './_echo';
export { choose, price, PRICES } from './_lattice';
export { WAVE, WEIGHTS } from './_memory';
export { BYTES, COUNTS, KINDS, MARGINS, MODEL, READINGS, RESULTS, DEFICITS } from './_memory';
export {
  assess,
  averageResiduals,
  BYTE_RESIDUALS,
  sumBiases,
  BIASES,
  EARLY,
  LATE,
  RESIDUALS,
  TRAINING_SUMS,
  accumulate,
} from './_residual';
export { readRoughly } from './_rough';
export { BYTE_OF } from './_shortlist';
export { detect } from './_trellis';
export { GRID, INPUT, prepare, resample, search, spread, take, TAPS, whiten } from './_wave';
