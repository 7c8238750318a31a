/** Text gathered as UTF-8, which is several times faster than joining strings and encoding them. */
import type { Output } from './format.js';

const FIRST_SIZE = 1 << 15;
const MAX_CHARACTER_BYTES = 4;
/** Below this length, a loop beats a call into the engine. */
const SHORT = 48;

/** Writes a code point at `at`, and gives the place after it. */
export function putUtf8(bytes: Uint8Array, at: number, codePoint: number): number {
  if (codePoint < 0x80) {
    bytes[at] = codePoint;
    return at + 1;
  }
  const following = codePoint < 0x800 ? 1 : codePoint < 0x10000 ? 2 : 3;
  bytes[at] = (0xff80 >> following) | (codePoint >> (6 * following));
  for (let index = 1; index <= following; index++) {
    bytes[at + index] = 0x80 | ((codePoint >> (6 * (following - index))) & 0x3f);
  }
  return at + following + 1;
}

export class Utf8Buffer {
  /** How many bytes have been written. A loop that writes to `room` itself moves it on. */
  length = 0;
  #bytes = new Uint8Array(FIRST_SIZE);

  /** The bytes, with room after `length` for this many more characters. */
  room(characters: number): Uint8Array {
    const needed = this.length + characters * MAX_CHARACTER_BYTES;
    if (needed > this.#bytes.length) {
      const larger = new Uint8Array(2 * needed);
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    return this.#bytes;
  }

  /** What was written since the last call. It holds until more is. */
  take(): Uint8Array {
    const written = this.#bytes.subarray(0, this.length);
    this.length = 0;
    return written;
  }

  /** The same to keep: as it is for UTF-8, else as text for the caller to encode. */
  output(charset: string): Output {
    return charset === 'utf-8' ? this.take().slice() : new TextDecoder().decode(this.take());
  }

  bytes(part: Uint8Array): void {
    const bytes = this.room(part.length);
    const start = this.length;
    if (part.length >= SHORT) bytes.set(part, start);
    else for (let at = 0; at < part.length; at++) bytes[start + at] = part[at];
    this.length += part.length;
  }

  character(codePoint: number): void {
    this.length = putUtf8(this.room(1), this.length, codePoint);
  }

  text(text: string): void {
    const bytes = this.room(text.length);
    let to = this.length;
    for (let at = 0; at < text.length; at++) {
      const codePoint = text.codePointAt(at) ?? 0;
      if (codePoint > 0xffff) at++;
      to = putUtf8(bytes, to, codePoint);
    }
    this.length = to;
  }
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}
