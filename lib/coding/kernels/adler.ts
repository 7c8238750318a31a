// Adler-32 (RFC 1950), sixteen bytes at a time.

const MODULUS: u64 = 65521;
/** Rows of 16 bytes whose running sums still fit signed 16-bit lanes. */
const ROWS = 15;
const STRIP: usize = 16 * ROWS;
/** Strips whose sums fit 32-bit lanes. */
const STRIPS = 256;

function total(lanes: v128): u64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(lanes), i64x2.extend_high_i32x4_u(lanes));
  return i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1);
}

export function adler32(at: usize, length: usize): u32 {
  const end = at + length;
  const ones = i16x8.splat(1);
  const evenWeights = i16x8(16, 14, 12, 10, 8, 6, 4, 2);
  const oddWeights = i16x8(15, 13, 11, 9, 7, 5, 3, 1);
  let a: u64 = 1;
  let b: u64 = 0;

  while (end - at >= STRIP) {
    // A byte adds to b once for itself and once for each byte after it: those in its own row
    // (inRow), in later rows of its strip (inStrip), and in later strips (inRun).
    let sum = i32x4.splat(0);
    let inRow = sum;
    let inStrip = sum;
    let inRun = sum;
    let strips: u64 = 0;
    for (; strips < <u64>STRIPS && end - at >= STRIP; strips++, at += STRIP) {
      // Whole 16-bit words are summed, wrapping; the even bytes' share is recovered afterwards.
      let words = i16x8.splat(0);
      let odd = words;
      let wordsBefore = words;
      let oddBefore = words;
      for (let row: usize = 0; row < STRIP; row += 48) {
        const first = v128.load(at + row);
        const second = v128.load(at + row, 16);
        const third = v128.load(at + row, 32);
        const words1 = i16x8.add(words, first);
        const words2 = i16x8.add(words1, second);
        const odd1 = i16x8.add(odd, i16x8.shr_u(first, 8));
        const odd2 = i16x8.add(odd1, i16x8.shr_u(second, 8));
        wordsBefore = i16x8.add(i16x8.add(wordsBefore, words), i16x8.add(words1, words2));
        oddBefore = i16x8.add(i16x8.add(oddBefore, odd), i16x8.add(odd1, odd2));
        words = i16x8.add(words2, third);
        odd = i16x8.add(odd2, i16x8.shr_u(third, 8));
      }
      const even = i16x8.sub(words, i16x8.shl(odd, 8));
      const evenBefore = i16x8.sub(wordsBefore, i16x8.shl(oddBefore, 8));
      inRun = i32x4.add(inRun, sum);
      sum = i32x4.add(sum, i32x4.dot_i16x8_s(i16x8.add(even, odd), ones));
      inRow = i32x4.add(inRow, i32x4.dot_i16x8_s(even, evenWeights));
      inRow = i32x4.add(inRow, i32x4.dot_i16x8_s(odd, oddWeights));
      inStrip = i32x4.add(inStrip, i32x4.dot_i16x8_s(evenBefore, ones));
      inStrip = i32x4.add(inStrip, i32x4.dot_i16x8_s(oddBefore, ones));
    }
    b += (a * strips + total(inRun)) * <u64>STRIP + 16 * total(inStrip) + total(inRow);
    b %= MODULUS;
    a = (a + total(sum)) % MODULUS;
  }
  // A sliced frame is only a few strips long, so the whole rows after them are worth a loop too.
  let sum = i32x4.splat(0);
  let weighted = sum;
  const rows = (end - at) >> 4;
  for (; end - at >= 16; at += 16) {
    const row = v128.load(at);
    const even = v128.and(row, i16x8.splat(0xff));
    const odd = i16x8.shr_u(row, 8);
    weighted = i32x4.add(weighted, i32x4.shl(sum, 4));
    weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(even, evenWeights));
    weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(odd, oddWeights));
    sum = i32x4.add(sum, i32x4.dot_i16x8_s(i16x8.add(even, odd), ones));
  }
  b += 16 * a * rows + total(weighted);
  a += total(sum);
  for (; at < end; at++) {
    a += load<u8>(at);
    b += a;
  }
  return <u32>(((b % MODULUS) << 16) | (a % MODULUS));
}
