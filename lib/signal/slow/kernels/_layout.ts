/** Sizes and layouts that the kernel and its caller share. AssemblyScript reads this file too. */

export const MAX_PREAMBLE_ELEMENTS = 128;
export const MAX_BITS = 256;

/** The kernel's table for a waveform has these bytes, and then each element of the preamble. */
export const PREAMBLE_LENGTH = 0;
/** The first element that can be relied on, and how many from there on are whole cycles of run-in. */
export const FIRST_ELEMENT = 1;
export const RUN_IN_LENGTH = 2;
export const IS_BIPHASE = 3;
export const ELEMENTS = 4;

/** The kernel's measurements, by their index. dsp.ts describes them. */
export const CORRELATION = 0;
export const PREAMBLE_SWING = 1;
export const WEAKEST_SWING = 2;
export const MIN_START_LEVEL = 3;
export const MAX_START_LEVEL = 4;
export const PAYLOAD_SWING = 5;
export const SCATTER = 6;
export const IMBALANCE = 7;
export const FIGURE_COUNT = 8;
