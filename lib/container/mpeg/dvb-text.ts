/** The text of service names (EN 300 468 annex A). */
import { latin1 } from '../../coding/bytes.js';
import { characterOf, withDiacritic } from '../../page/cell.js';

/** Figure A.1, from 0xA0 on: ISO/IEC 6937 and the euro. Column C holds accents. */
const UPPER_HALF =
  ' ¡¢£€¥ §¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿                ―¹®©™♪¬¦    ⅛⅜⅝⅞ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ ';
const FIRST_UPPER = 0xa0;
const ACCENT_COLUMN = 0xc;

/** Table A.3: first bytes that name a coding, other than the parts of ISO/IEC 8859. */
const CODINGS: Readonly<Partial<Record<number, string>>> = {
  0x11: 'utf-16be',
  0x12: 'euc-kr',
  0x13: 'gb2312',
  0x14: 'utf-16be',
  0x15: 'utf-8',
};

function decodeDefault(bytes: Uint8Array): string {
  let text = '';
  let accent = 0;
  for (const byte of bytes) {
    if (byte >> 4 === ACCENT_COLUMN) {
      accent = byte & 15; // It comes before its letter.
      continue;
    }
    const letter = byte < FIRST_UPPER ? byte : UPPER_HALF.charCodeAt(byte - FIRST_UPPER);
    text += characterOf(withDiacritic(letter, accent), 0);
    accent = 0;
  }
  return text;
}

function decodeAs(coding: string | undefined, bytes: Uint8Array): string {
  // TextDecoder takes 8859-1 and -9 for Windows code pages, which have letters at the control codes.
  const single = coding?.startsWith('iso') ?? true;
  const text = single ? bytes.filter((byte) => byte >> 5 !== 4) : bytes;
  try {
    return new TextDecoder(coding ?? 'latin1').decode(text);
  } catch {
    return latin1(text);
  }
}

function decode(bytes: Uint8Array): string {
  const [first] = bytes;
  if (bytes.length === 0 || first >= 0x20) return decodeDefault(bytes);
  if (first === 0x10) return decodeAs(`iso-8859-${bytes[2]}`, bytes.subarray(3));
  return decodeAs(first <= 0x0b ? `iso-8859-${first + 4}` : CODINGS[first], bytes.subarray(1));
}

/** The text with no control codes, so that it is safe on a terminal. */
export function decodeDvbText(bytes: Uint8Array): string {
  return decode(bytes)
    .replace(/[\p{Cc}\p{Cf}\ue080-\ue09f]/gu, '')
    .trim();
}

/** Plain ASCII as it is; anything else as UTF-8. */
export function encodeDvbText(text: string): number[] {
  const bytes = [...new TextEncoder().encode(text)];
  return /^[ -~]*$/.test(text) ? bytes : [0x15, ...bytes];
}
