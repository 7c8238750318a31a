/** Byte array helpers that need no Node API. */

/** A call with many more arguments than this may overflow the stack. */
const MAX_ARGUMENTS = 4096;

export function createView(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** The array itself if it has at least this length, or else a copy with room to grow. */
export function withRoom<Numbers extends Uint8Array | Int32Array | Uint32Array>(
  array: Numbers,
  length: number,
): Numbers {
  if (length <= array.length) return array;
  const Kind = array.constructor as new (length: number) => Numbers;
  const larger = new Kind(Math.max(length, 2 * array.length));
  larger.set(array);
  return larger;
}

/** A table for each byte of a function that is linear over XOR, from its values for single bits. */
export function linearTable(mapBit: (bit: number) => number): Int32Array {
  const table = new Int32Array(256);
  for (let bit = 1; bit < table.length; bit <<= 1) {
    const value = mapBit(bit);
    for (let rest = 0; rest < bit; rest++) table[bit | rest] = value ^ table[rest];
  }
  return table;
}

export function sameBytes(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

/** Each byte as the character of that number. */
export function latin1(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += MAX_ARGUMENTS) {
    const part = bytes.subarray(at, at + MAX_ARGUMENTS);
    text += Reflect.apply(String.fromCharCode, undefined, part) as string;
  }
  return text;
}
