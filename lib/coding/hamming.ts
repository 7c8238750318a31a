/** The byte codes of EN 300 706 clause 8. The first bit sent is bit 0. */

/** Clause 8.2: the code word for each value. */
const HAMMING_84 = Uint8Array.from({ length: 16 }, (_, value) => {
  const [d1, d2, d3, d4] = [0, 1, 2, 3].map((bit) => (value >> bit) & 1);
  const p1 = 1 ^ d1 ^ d3 ^ d4;
  const p2 = 1 ^ d1 ^ d2 ^ d4;
  const p3 = 1 ^ d1 ^ d2 ^ d3;
  const p4 = 1 ^ p1 ^ d1 ^ p2 ^ d2 ^ p3 ^ d3 ^ d4;
  return [p1, d1, p2, d2, p3, d3, p4, d4].reduce((word, bit, at) => word | (bit << at), 0);
});

const UNHAM_84 = new Int8Array(256).fill(-1);
HAMMING_84.forEach((word, value) => {
  UNHAM_84[word] = value;
  for (let bit = 0; bit < 8; bit++) UNHAM_84[word ^ (1 << bit)] = value;
});

export function ham84(value: number): number {
  return HAMMING_84[value & 15];
}

/** The four bits at `at`, one wrong bit repaired. Negative if missing or beyond repair. */
export function unham84(bytes: Uint8Array, at: number): number {
  return at < bytes.length ? UNHAM_84[bytes[at]] : -1;
}

/** Whether the byte is a code word as it stands, with nothing to repair. */
export function isHam84(byte: number): boolean {
  return HAMMING_84[UNHAM_84[byte] & 15] === byte;
}

/** 1 if an odd number of the bits is set. */
export function parity(word: number): number {
  word ^= word >>> 16;
  word ^= word >>> 8;
  word ^= word >>> 4;
  return (0x6996 >> (word & 15)) & 1;
}

/** Clause 8.1: seven bits with odd parity in the eighth. */
export function withParity(code: number): number {
  return (code & 0x7f) | ((parity(code & 0x7f) ^ 1) << 7);
}

/** The seven bits, or -1 if the parity is wrong. */
export function unparity(byte: number): number {
  return parity(byte) ? byte & 0x7f : -1;
}

/** Clause 8.3: the bits that tests A to E cover. Test n covers the places whose number has bit n. */
const TESTS_2418 = [0x555555, 0x666666, 0x787878, 0x007f80, 0x7f8000] as const;

function syndrome(word: number): number {
  let failed = 0;
  for (let test = 0; test < 5; test++) failed |= (parity(word & TESTS_2418[test]) ^ 1) << test;
  return failed;
}

/** Whether the triplet at `at` is a code word as it stands, with nothing to repair. */
export function isHam2418(bytes: Uint8Array, at: number): boolean {
  const word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
  return parity(word) === 1 && syndrome(word) === 0;
}

/** Writes 18 bits as a triplet at `at`. */
export function ham2418(value: number, bytes: Uint8Array, at: number): void {
  let word = ((value & 1) << 2) | ((value & 0xe) << 3) | ((value & 0x7f0) << 4);
  word |= (value & 0x3f800) << 5;
  const failed = syndrome(word);
  for (let test = 0; test < 5; test++) word |= ((failed >> test) & 1) << ((1 << test) - 1);
  word |= (parity(word) ^ 1) << 23;
  bytes[at] = word;
  bytes[at + 1] = word >> 8;
  bytes[at + 2] = word >> 16;
}

/** The 18 bits of the triplet at `at`, one wrong bit repaired. Negative if missing or beyond it. */
export function unham2418(bytes: Uint8Array, at: number): number {
  if (at + 3 > bytes.length) return -1;
  let word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
  const wrongPlace = syndrome(word);
  if (wrongPlace) {
    if (parity(word) || wrongPlace > 23) return -1;
    word ^= 1 << (wrongPlace - 1);
  }
  return ((word >> 2) & 1) | ((word >> 3) & 0xe) | ((word >> 4) & 0x7f0) | ((word >> 5) & 0x3f800);
}
