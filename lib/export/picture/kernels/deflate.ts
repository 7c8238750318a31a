// A zlib stream (RFC 1950 and 1951) for the scanlines of a painted page.
//
// A general compressor looks for a repeat at every byte. A page repeats itself cell by cell, so
// this one looks only at the start of each cell's slice of a scanline, and only in three places:
// the line above, the slice before, and wherever that slice was last seen.
import { endBits, get, makeCodes, putBits, putCode, set, startBits } from './_huffman';

const WINDOW: u32 = 32768;
const MIN_MATCH: u32 = 3;
const MAX_MATCH: u32 = 258;
const END_OF_BLOCK: u32 = 256;
const LITERAL_SYMBOLS: u32 = 286;
const DISTANCE_SYMBOLS: u32 = 30;
const LENGTH_SYMBOLS: u32 = 19;
const HASH_BITS: u32 = 12;
/** Its 64 bits of fraction, for multiplicative hashing. */
const GOLDEN_RATIO: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;
/** A block ends when it has this many tokens, give or take a scanline. */
const BLOCK_TOKENS: u32 = 1 << 15;
const MAX_STRIDE: u32 = 1 << 15;
const ADLER_MODULUS: u32 = 65521;

const LAST_SEEN = memory.data(4 << HASH_BITS, 16);
/** A token is a literal byte, or a match: its distance above its length. */
const TOKENS = memory.data((BLOCK_TOKENS + MAX_STRIDE) * 4, 16);
const DISTANCE_SHIFT: u32 = 9;
const LITERAL_COUNTS = memory.data(LITERAL_SYMBOLS * 4, 16);
const DISTANCE_COUNTS = memory.data(DISTANCE_SYMBOLS * 4, 16);
const LENGTH_COUNTS = memory.data(LENGTH_SYMBOLS * 4, 16);
/** The two alphabets' codes lie end to end, as the block's header lists them. */
const LITERAL_CODES = memory.data((LITERAL_SYMBOLS + DISTANCE_SYMBOLS) * 4, 16);
const DISTANCE_CODES = LITERAL_CODES + LITERAL_SYMBOLS * 4;
const LENGTH_CODES = memory.data(LENGTH_SYMBOLS * 4, 16);
const LENGTH_ORDER = memory.data<u8>([
  16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
]);

let tokens: u32 = 0;

/** The first address that the caller may use. */
export function freeMemory(): usize {
  return (__heap_base + 15) & ~15;
}

/** Lays pixels out as PNG scanlines of 4 or 8 bits a pixel, unfiltered. It overruns by 16 bytes. */
export function layOut(pixels: usize, width: u32, height: u32, depth: u32, lines: usize): void {
  const bytes = (width * depth) >> 3;
  for (let y: u32 = 0; y < height; y++, pixels += width, lines += bytes) {
    store<u8>(lines++, 0);
    if (depth == 8) memory.copy(lines, pixels, width);
    else {
      for (let x: u32 = 0; x < width; x += 32) {
        const pairs = i8x16.narrow_i16x8_u(packPairs(pixels + x), packPairs(pixels + x + 16));
        v128.store(lines + (x >> 1), pairs);
      }
    }
  }
}

function packPairs(at: usize): v128 {
  const pairs = v128.load(at);
  return v128.and(v128.or(i16x8.shl(pairs, 4), i16x8.shr_u(pairs, 8)), i16x8.splat(0xff));
}

function sumLanes(lanes: v128): u64 {
  const low = <u64>i32x4.extract_lane(lanes, 0) + <u64>i32x4.extract_lane(lanes, 1);
  return low + <u64>i32x4.extract_lane(lanes, 2) + <u64>i32x4.extract_lane(lanes, 3);
}

function adler32(at: usize, end: usize): u32 {
  let sum: u64 = 1;
  let sumOfSums: u64 = 0;
  while (end - at >= 16) {
    // 128 vectors cannot overflow the 16-bit column totals, even read as signed.
    const count = min<u32>((<u32>(end - at)) >> 4, 128);
    let left = i16x8.splat(0);
    let right = i16x8.splat(0);
    let earlier = i32x4.splat(0);
    for (const stop = at + (count << 4); at < stop; at += 16) {
      earlier = i32x4.add(earlier, i32x4.extadd_pairwise_i16x8_u(i16x8.add(left, right)));
      left = i16x8.add(left, v128.load8x8_u(at));
      right = i16x8.add(right, v128.load8x8_u(at, 8));
    }
    const weighted = i32x4.add(
      i32x4.dot_i16x8_s(left, i16x8(16, 15, 14, 13, 12, 11, 10, 9)),
      i32x4.dot_i16x8_s(right, i16x8(8, 7, 6, 5, 4, 3, 2, 1)),
    );
    sumOfSums += sum * (count << 4) + (sumLanes(earlier) << 4) + sumLanes(weighted);
    sum += sumLanes(i32x4.extadd_pairwise_i16x8_u(i16x8.add(left, right)));
    sum %= ADLER_MODULUS;
  }
  for (; at < end; at++) sumOfSums += sum += load<u8>(at);
  return <u32>(((sumOfSums % ADLER_MODULUS) << 16) | (sum % ADLER_MODULUS));
}

/** How many bytes at `at` repeat those `distance` before, up to `limit`. */
function matchLength(at: usize, distance: u32, limit: u32): u32 {
  let length: u32 = 0;
  let differing: u32;
  do {
    const equal = i8x16.eq(v128.load(at + length), v128.load(at + length - distance));
    differing = i8x16.bitmask(equal) ^ 0xffff;
    length += ctz(differing | 0x10000);
  } while (differing == 0 && length < limit);
  return min(length, limit);
}

/** Clause 3.2.5 gives each power of two 2^`fineness` symbols. This is how many bits they leave. */
function extraBits(value: u32, fineness: u32): u32 {
  return 31 - clz(value | (1 << fineness)) - fineness;
}

function distanceSymbol(distance: u32): u32 {
  const extra = extraBits(distance - 1, 1);
  return (extra << 1) + ((distance - 1) >> extra);
}

function lengthSymbol(length: u32): u32 {
  const extra = extraBits(length - MIN_MATCH, 2);
  return length == MAX_MATCH ? 285 : 257 + (extra << 2) + ((length - MIN_MATCH) >> extra);
}

function count(counts: usize, symbol: u32): void {
  set(counts, symbol, get(counts, symbol) + 1);
}

function addLiteral(at: usize): void {
  set(TOKENS, tokens++, load<u8>(at));
  count(LITERAL_COUNTS, load<u8>(at));
}

function addMatch(length: u32, distance: u32): void {
  set(TOKENS, tokens++, (distance << DISTANCE_SHIFT) | length);
  count(LITERAL_COUNTS, lengthSymbol(length));
  count(DISTANCE_COUNTS, distanceSymbol(distance));
}

/** Tokenises a scanline from `at`, which a match may have carried into it. Gives where it got to. */
function scanLine(
  at: usize,
  line: usize,
  start: usize,
  end: usize,
  stride: u32,
  slice: u32,
): usize {
  const lineEnd = line + stride;
  const above = line > start ? stride : 0;
  let next = line + 1;
  while (at < lineEnd) {
    while (next <= at) next += slice;
    const limit = min<u32>(<u32>(end - at), MAX_MATCH);
    let distance = above;
    let length = above ? matchLength(at, above, limit) : 0;
    if (length < 32 && at > start) {
      const key = <u32>(((load<u64>(at) << 16) * GOLDEN_RATIO) >> (64 - HASH_BITS));
      const seen = <u32>at - get(LAST_SEEN, key);
      set(LAST_SEEN, key, <u32>at);
      const run = matchLength(at, 1, limit);
      if (run >= length) {
        length = run;
        distance = 1;
      }
      if (seen <= WINDOW && at - seen >= start) {
        const found = matchLength(at, seen, limit);
        if (found > length + 1) {
          length = found;
          distance = seen;
        }
      }
    }
    // End on the edge of a slice, where the next search has its best chance.
    const reach = at + length;
    if (reach >= next && reach < lineEnd) length -= <u32>(reach - next) % slice;
    if (length >= MIN_MATCH && reach >= next) {
      addMatch(length, distance);
      at += length;
    } else {
      for (const stop = min(next, lineEnd); at < stop; at++) addLiteral(at);
    }
  }
  return at;
}

/** Lists the code lengths, with zeros in runs (clause 3.2.7): first to count, then to write. */
function listLengths(writes: bool): void {
  const total = LITERAL_SYMBOLS + DISTANCE_SYMBOLS;
  for (let at: u32 = 0; at < total;) {
    let zeros: u32 = 0;
    while (at + zeros < total && zeros < 138 && get(LITERAL_CODES, at + zeros) == 0) zeros++;
    const symbol = zeros >= 11 ? 18 : zeros >= 3 ? 17 : get(LITERAL_CODES, at) & 0xff;
    at += zeros >= 3 ? zeros : 1;
    if (!writes) {
      count(LENGTH_COUNTS, symbol);
      continue;
    }
    putCode(LENGTH_CODES, symbol);
    if (symbol == 18) putBits(zeros - 11, 7);
    if (symbol == 17) putBits(zeros - 3, 3);
  }
}

function writeHeader(last: bool): void {
  count(LITERAL_COUNTS, END_OF_BLOCK);
  makeCodes(LITERAL_COUNTS, LITERAL_CODES, LITERAL_SYMBOLS, 15);
  makeCodes(DISTANCE_COUNTS, DISTANCE_CODES, DISTANCE_SYMBOLS, 15);
  listLengths(false);
  makeCodes(LENGTH_COUNTS, LENGTH_CODES, LENGTH_SYMBOLS, 7);
  putBits(last ? 0b101 : 0b100, 3);
  putBits(LITERAL_SYMBOLS - 257, 5);
  putBits(DISTANCE_SYMBOLS - 1, 5);
  putBits(LENGTH_SYMBOLS - 4, 4);
  for (let at: u32 = 0; at < LENGTH_SYMBOLS; at++) {
    putBits(get(LENGTH_CODES, load<u8>(LENGTH_ORDER + at)) & 0xff, 3);
  }
  listLengths(true);
}

/** Writes a symbol's code, and the low `extra` bits of `value` after it. */
function putWithExtra(codes: usize, symbol: u32, value: u32, extra: u32): void {
  const code = get(codes, symbol);
  putBits((code >> 8) | ((value & ((1 << extra) - 1)) << (code & 0xff)), (code & 0xff) + extra);
}

function writeBlock(last: bool): void {
  writeHeader(last);
  for (let at: u32 = 0; at < tokens; at++) {
    const token = get(TOKENS, at);
    const distance = token >> DISTANCE_SHIFT;
    if (distance == 0) {
      putCode(LITERAL_CODES, token);
      continue;
    }
    const length = token & ((1 << DISTANCE_SHIFT) - 1);
    const extra = length == MAX_MATCH ? 0 : extraBits(length - MIN_MATCH, 2);
    putWithExtra(LITERAL_CODES, lengthSymbol(length), length - MIN_MATCH, extra);
    putWithExtra(
      DISTANCE_CODES,
      distanceSymbol(distance),
      distance - 1,
      extraBits(distance - 1, 1),
    );
  }
  putCode(LITERAL_CODES, END_OF_BLOCK);
  tokens = 0;
  memory.fill(LITERAL_COUNTS, 0, LITERAL_SYMBOLS * 4);
  memory.fill(DISTANCE_COUNTS, 0, DISTANCE_SYMBOLS * 4);
  memory.fill(LENGTH_COUNTS, 0, LENGTH_SYMBOLS * 4);
}

/**
 * Compresses `height` scanlines of `stride` bytes, under 32768, in which each cell has `slice`
 * bytes. Gives the length of the stream at `output`, which may come to twice the input's.
 */
export function compress(start: usize, stride: u32, height: u32, slice: u32, output: usize): u32 {
  const end = start + stride * height;
  memory.fill(LAST_SEEN, 0, 4 << HASH_BITS);
  startBits(output);
  putBits(0x0178, 16);
  for (let line = start, at = start; line < end; line += stride) {
    at = scanLine(at, line, start, end, stride, slice);
    if (tokens >= BLOCK_TOKENS) writeBlock(false);
  }
  writeBlock(true);
  const trailer = endBits();
  store<u32>(trailer, bswap(adler32(start, end)));
  return <u32>(trailer + 4 - output);
}
