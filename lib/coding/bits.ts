import { linearTable } from './bytes.js';

const REVERSED = linearTable((bit) => 0x80 / bit);

/** The byte with its bits in the opposite order. */
export function reverseBits(byte: number): number {
  return REVERSED[byte];
}

/** How many of the 32 bits are set. */
export function countBits(word: number): number {
  word -= (word >>> 1) & 0x55555555;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
