// Bit output and length-limited Huffman codes for DEFLATE (RFC 1951).

const MAX_SYMBOLS = 288;
const MAX_BITS = 15;
/** A symbol's weight, with the symbol below it so that sorting is stable. */
const SYMBOL_BITS = 9;

const LEAVES = memory.data(MAX_SYMBOLS * 4, 16);
const WEIGHTS = memory.data(MAX_SYMBOLS * 2 * 4, 16);
const PARENTS = memory.data(MAX_SYMBOLS * 2 * 4, 16);
const NEXT_CODE = memory.data((MAX_BITS + 1) * 4, 16);

let output: usize = 0;
let pending: u64 = 0;
let pendingBits: u32 = 0;

export function get(table: usize, index: u32): u32 {
  return load<u32>(table + (index << 2));
}

export function set(table: usize, index: u32, value: u32): void {
  store<u32>(table + (index << 2), value);
}

export function startBits(at: usize): void {
  output = at;
  pending = 0;
  pendingBits = 0;
}

/** Writes up to 56 bits, lowest first. */
export function putBits(bits: u64, count: u32): void {
  const all = pending | (bits << pendingBits);
  const total = pendingBits + count;
  store<u64>(output, all);
  output += total >> 3;
  pending = all >> (total & ~7);
  pendingBits = total & 7;
}

/** Pads to a whole byte, and gives the address after it. */
export function endBits(): usize {
  return output + (pendingBits ? 1 : 0);
}

/** A code is its bits, reversed for output, above a byte that holds their number. */
export function putCode(codes: usize, symbol: u32): void {
  const code = get(codes, symbol);
  putBits(code >> 8, code & 0xff);
}

/** Sorts the symbols in use, rarest first, and gives their number. */
function sortLeaves(counts: usize, symbols: u32, floor: u32): u32 {
  let used: u32 = 0;
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    const count = get(counts, symbol);
    if (count == 0) continue;
    const leaf = (min<u32>(max(count, floor), 1 << 22) << SYMBOL_BITS) | symbol;
    let at = used++;
    for (; at > 0 && get(LEAVES, at - 1) > leaf; at--) set(LEAVES, at, get(LEAVES, at - 1));
    set(LEAVES, at, leaf);
  }
  return used;
}

/** Huffman's method with two queues. Leaves each node's depth in WEIGHTS, and gives the greatest. */
function growTree(used: u32): u32 {
  for (let at: u32 = 0; at < used; at++) set(WEIGHTS, at, get(LEAVES, at) >> SYMBOL_BITS);
  const root: u32 = 2 * used - 2;
  let leaf: u32 = 0;
  let branch = used;
  for (let node = used; node <= root; node++) {
    let weight: u32 = 0;
    for (let child = 0; child < 2; child++) {
      const takesLeaf =
        leaf < used && (branch == node || get(WEIGHTS, leaf) <= get(WEIGHTS, branch));
      const lightest = takesLeaf ? leaf++ : branch++;
      weight += get(WEIGHTS, lightest);
      set(PARENTS, lightest, node);
    }
    set(WEIGHTS, node, weight);
  }
  set(WEIGHTS, root, 0);
  let deepest: u32 = 0;
  for (let node = <i32>root - 1; node >= 0; node--) {
    const depth = get(WEIGHTS, get(PARENTS, node)) + 1;
    set(WEIGHTS, node, depth);
    deepest = max(deepest, depth);
  }
  return deepest;
}

function reversed(code: u32, length: u32): u32 {
  let result: u32 = 0;
  for (let bit: u32 = 0; bit < length; bit++) result = (result << 1) | ((code >> bit) & 1);
  return result;
}

/** Turns a table of lengths into canonical codes (clause 3.2.2). */
function assignCodes(codes: usize, symbols: u32): void {
  memory.fill(NEXT_CODE, 0, (MAX_BITS + 1) * 4);
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    const length = get(codes, symbol);
    set(NEXT_CODE, length, get(NEXT_CODE, length) + 1);
  }
  for (let length: u32 = 1, first: u32 = 0; length <= <u32>MAX_BITS; length++) {
    const count = get(NEXT_CODE, length);
    set(NEXT_CODE, length, first);
    first = (first + count) << 1;
  }
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    const length = get(codes, symbol);
    if (length == 0) continue;
    const code = get(NEXT_CODE, length);
    set(NEXT_CODE, length, code + 1);
    set(codes, symbol, (reversed(code, length) << 8) | length);
  }
}

/** Makes codes of at most `limit` bits from counts. */
export function makeCodes(counts: usize, codes: usize, symbols: u32, limit: u32): void {
  // A tree needs two leaves.
  for (let symbol: u32 = 0; symbol < 2; symbol++)
    set(counts, symbol, max<u32>(get(counts, symbol), 1));
  // Making rare symbols seem commoner flattens a tree that is too deep.
  let used = sortLeaves(counts, symbols, 1);
  for (let floor: u32 = 2; growTree(used) > limit; floor <<= 1)
    used = sortLeaves(counts, symbols, floor);
  memory.fill(codes, 0, symbols << 2);
  for (let at: u32 = 0; at < used; at++) {
    set(codes, get(LEAVES, at) & ((1 << SYMBOL_BITS) - 1), get(WEIGHTS, at));
  }
  assignCodes(codes, symbols);
}
