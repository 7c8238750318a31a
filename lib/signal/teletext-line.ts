/** The shape of a 625-line Teletext B line: EN 300 706 clauses 5 and 6. */

export const BIT_RATE = 6_937_500;
/** The clock run-in and the framing code. The first bit sent is bit 0. */
export const PREAMBLE = 0x275555;
export const RUN_IN_BITS = 16;
export const PREAMBLE_BITS = 24;
export const PREAMBLE_BYTES = 3;
export const PACKET_BYTES = 42;
export const LINE_BYTES = PREAMBLE_BYTES + PACKET_BYTES;
export const LINE_BITS = 8 * LINE_BYTES;
/** Seconds from line sync to the first bit's centre. Clause 6.3 puts the 13th at 12.0 µs. */
export const FIRST_BIT_TIME = 12e-6 - 12 / BIT_RATE;
