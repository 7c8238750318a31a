/** A page's cells as text. */
import { characterOf, isCovered, Style } from './cell.js';
import type { Page } from './page.js';

/** What a cell reads as: a large character once, then spaces; a space too if concealed. */
export function cellText(code: number, style: number, reveal: boolean): string {
  if (isCovered(style) || (style & Style.conceal && !reveal)) return ' ';
  return code < 0x10000 ? String.fromCharCode(code) : characterOf(code, style);
}

/** Each row at full width, mosaics as sextants. */
export function rowsOf({ rows, columns, codes, styles }: Page, reveal = true): string[] {
  return Array.from({ length: rows }, (_, row) => {
    let text = '';
    for (let at = row * columns; at < (row + 1) * columns; at++) {
      text += cellText(codes[at], styles[at], reveal);
    }
    return text;
  });
}
