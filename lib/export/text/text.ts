/** `text`: the page in Unicode, plain or in the colours of a terminal. */
import { isCovered, SPACE, Style } from '../../page/cell.js';
import type { Page } from '../../page/page.js';
import { cellText } from '../../page/text.js';
import type { Format } from '../format.js';
import { putUtf8, Utf8Buffer } from '../utf8.js';
import { colouredText } from './terminal.js';

interface TextOptions {
  color: boolean;
  gap: number;
}

/** Cells with none of these bits read as their code, unless that has a detail. */
const SPECIAL_STYLES = Style.lower | Style.right | Style.conceal;
const LAST_CODE_POINT = 0x10ffff;
const LINE_FEED = 10;

/** Writes a row without its trailing spaces. */
function putRow(out: Utf8Buffer, page: Page, row: number, reveal: boolean): void {
  const { columns, codes, styles } = page;
  // A cell is at most a letter and a combining mark.
  const bytes = out.room(2 * columns + 1);
  const start = out.length;
  let to = start;
  for (let at = row * columns, end = at + columns; at < end; at++) {
    if (codes[at] <= LAST_CODE_POINT && !(styles[at] & SPECIAL_STYLES)) {
      to = putUtf8(bytes, to, codes[at]);
    } else if (isCovered(styles[at])) {
      bytes[to++] = SPACE;
    } else {
      for (const character of cellText(codes[at], styles[at], reveal)) {
        to = putUtf8(bytes, to, character.codePointAt(0) ?? SPACE);
      }
    }
  }
  while (to > start && bytes[to - 1] === SPACE) to--;
  bytes[to] = LINE_FEED;
  out.length = to + 1;
}

export const text: Format<TextOptions> = {
  name: 'text',
  extension: 'txt',
  about: 'Unicode text, with mosaics as sextants',
  mediaType: 'text/plain',
  layout: 'either',
  options: {
    color: { default: false, about: 'look like the page, in a terminal with 24-bit colour' },
    gap: { default: 1, min: 0, max: 9, about: 'blank lines between the pages of one file' },
  },
  create({ color, gap, reveal }, { charset }) {
    const out = new Utf8Buffer();
    let begun = false;
    return {
      page(page) {
        if (begun) out.text('\n'.repeat(gap));
        begun = true;
        if (color) out.text(colouredText(page, reveal));
        else for (let row = 0; row < page.rows; row++) putRow(out, page, row, reveal);
        return out.output(charset);
      },
      restart: () => void (begun = false),
    };
  },
};
