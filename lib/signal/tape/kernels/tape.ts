// The arithmetic of the tape receiver. ../core.ts describes each export.
export { choose } from './_lattice';
export { BYTES, COUNTS, KINDS, MARGINS, MODEL, READINGS, RESULTS, TRAILS } from './_memory';
export { assess, audit, BIASES, EARLY, LATE, MISFITS, TALLY, tally } from './_residual';
export { BYTE_OF, detect } from './_trellis';
export { GRID, INPUT, prepare, resample, sample, search, spread, take, TAPS } from './_wave';
