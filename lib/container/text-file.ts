/** Text files as people really save them. */
import { concat, latin1 } from '../coding/bytes.js';
import { VbiError } from '../record/report.js';
import type { Input } from './container.js';

const MAX_TEXT_FILE_BYTES = 16 * 2 ** 20;

/** All of a small input. */
export async function readWhole(input: Input): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const block of input.blocks()) {
    size += block.length;
    if (size > MAX_TEXT_FILE_BYTES) {
      throw new VbiError(
        `${input.name} is over the 16 MiB limit for this format; split it, or check --format`,
      );
    }
    parts.push(new Uint8Array(block));
  }
  return concat(parts);
}

/** The encoding that a byte order mark, or UTF-16's zero bytes, declares. */
export function declaredEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return undefined;
}

/** Windows-1252 from 0x80 to 0x9F, where it differs from Latin-1. */
const WINDOWS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** The text without its byte order mark: as declared, else UTF-8 if valid, else Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const declared = declaredEncoding(bytes);
  try {
    return new TextDecoder(declared, { fatal: !declared }).decode(bytes);
  } catch {
    return latin1(bytes).replace(/[\x80-\x9f]/g, (byte) => WINDOWS[byte.charCodeAt(0) - 0x80]);
  }
}

/** Splits at LF, CRLF, CR and the CR CR LF of a twice-converted file. */
export function splitLines(text: string): string[] {
  return text.split(/\r*\n|\r/);
}

/** Whether `decodeText` can read the bytes without guessing. */
export function isUnicode(bytes: Uint8Array): boolean {
  return declaredEncoding(bytes) !== undefined || !/\ufffd/.test(new TextDecoder().decode(bytes));
}

const MOST_NAMED_LINES = 5;

/** "line 3", or "lines 3, 8, 9, 12, 15 and 7 more". */
export function nameLines(numbers: readonly number[]): string {
  const more = numbers.length - MOST_NAMED_LINES;
  const named =
    numbers.slice(0, MOST_NAMED_LINES).join(', ') + (more > 0 ? ` and ${more} more` : '');
  return `${numbers.length > 1 ? 'lines' : 'line'} ${named}`;
}
