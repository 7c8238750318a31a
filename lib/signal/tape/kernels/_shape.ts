/** Sizes and layouts that the kernel and its callers share. AssemblyScript reads this file too. */

/** One value a bit is taken, from this many bits before the line to as many after it. */
export const LEAD_IN = 16;
/** The number of those values for the longest packet, which has 42 bytes. */
export const MAX_SPAN = 392;
/** The values that are compared with the model: from just before the run-in to just after the end. */
export const FIRST_VALUE = -4;
export const MAX_VALUES = 368;
/** The bits of a line are kept as bytes: two of blanking, the preamble, the packet, blanking. */
export const PREAMBLE_AT = 2;
export const PACKET_AT = 5;

/** The whitening filter sees a value and those before it. */
export const ORDER = 8;
/** The fine model predicts a value from a window of bits, of which some come after its own. */
export const WINDOW_BITS = 14;
export const WINDOW_AHEAD = 3;
export const WINDOWS = 1 << WINDOW_BITS;
/** The coarse model, which the trellis uses, sees 8 of them: a branch. Later bits are higher. */
export const BRANCH_AHEAD = 2;
export const BRANCH_SHIFT = WINDOW_BITS - 8 - (WINDOW_AHEAD - BRANCH_AHEAD);
export const BRANCHES = 256;
/** The rough reading sees only the latest 6 bits of a branch. */
export const ROUGH_BRANCHES = 64;

/** The echo's taps, which are linear, reach this many bits back (9 µs), and the rest ahead. */
export const ECHO_BEHIND = 64;
export const ECHO_TAPS = 76;

/** Errors are summed by this many bits from the middle of the window, to see if a model is stale. */
export const BIAS_BITS = 6;

/** The trellis rounds a value to one of these levels, and costs to these steps. */
export const LEVELS = 128;
export const STEPS_PER_NAT = 4;
/** The readings of a byte that the trellis hands on to the fine model. */
export const CANDIDATES = 6;

/** What a byte may be. */
export const ANY_BYTE = 0;
export const HAMMING_BYTE = 1;
export const TEXT_BYTE = 2;
export const BLANK_BYTE = 3;

/** The preamble's template has two values a bit, and begins in the blanking before it. */
export const TEMPLATE_LEAD = 8;
export const TEMPLATE_SIZE = 64;
export const MAX_SEARCH_BITS = 128;

export const PHASE_BITS = 5;
export const PHASES = 1 << PHASE_BITS;
export const MIN_TAPS = 16;
export const MAX_TAPS = 128;

/** A sample whose cost is past the knee counts for less, and none costs more than the limit. */
export const KNEE_NATS = 4.0;
export const TAIL_SLOPE = 0.4;
export const LIMIT_NATS = 12.0;

/** The model's tables, by their first byte. Up to MEANS they hold bytes, and then 32-bit floats. */
export const COSTS = 0;
export const ROUGH_COSTS = COSTS + (LEVELS + 1) * BRANCHES;
export const PRIORS = ROUGH_COSTS + (LEVELS + 1) * ROUGH_BRANCHES;
export const PAIRS = PRIORS + 4 * BRANCHES;
export const MEANS = PAIRS + 128 * 128;
/** For each branch: 1 / 2σ², ln σ, the slope, and a spare. */
export const NOISES = MEANS + 4 * WINDOWS;
export const FINE_FILTER = NOISES + 16 * BRANCHES;
/** Scaled to give levels. The level of zero follows it. */
export const COARSE_FILTER = FINE_FILTER + 4 * ORDER;
export const TEMPLATE = COARSE_FILTER + 4 * ORDER + 16;
/** The echo's taps. */
export const ECHO = TEMPLATE + 4 * TEMPLATE_SIZE;
/** 1 if there is an echo to cancel. */
export const HAS_ECHO = ECHO + 4 * ECHO_TAPS;
/** The variance of the errors that the fine model expects, over all branches. */
export const MEAN_VARIANCE = HAS_ECHO + 4;
export const MODEL_BYTES = HAS_ECHO + 16;

/** The sums that a model is learnt from, by their first float. A vector is ORDER values in a row. */
export const WINDOW_COUNTS = 0;
export const WINDOW_VECTORS = WINDOW_COUNTS + WINDOWS;
export const BRANCH_SLOPES = WINDOW_VECTORS + ORDER * WINDOWS;
export const BRANCH_PRODUCTS = BRANCH_SLOPES + ORDER * BRANCHES;
/** For the echo: each tap's bit times the value, and then the value squared. */
export const ECHO_MOMENTS = BRANCH_PRODUCTS + ORDER * ORDER * BRANCHES;
export const ECHO_ROW = ECHO_TAPS + 4;
/** For each tap, its bit times that of itself and of each later tap. */
export const ECHO_PRODUCTS = ECHO_MOMENTS + ECHO_ROW;
/** A row for each branch: each tap's bit, the value, and a count. */
export const ECHO_BY_BRANCH = ECHO_PRODUCTS + ECHO_TAPS * ECHO_TAPS;
export const TRAINING_FLOATS = ECHO_BY_BRANCH + ECHO_ROW * BRANCHES;
