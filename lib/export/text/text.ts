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

/** A cell that takes more thought than its code. */
function putCell(view: DataView, to: number, code: number, style: number, reveal: boolean): number {
  for (const character of cellText(code, style, reveal)) {
    to = putUtf8(view, to, character.codePointAt(0) ?? SPACE);
  }
  return to;
}

/** Writes each row without its trailing spaces. */
function putRows(out: Utf8Buffer, { rows, columns, codes, styles }: Page, reveal: boolean): void {
  // A cell is at most a letter and a combining mark.
  const view = out.room(rows * (2 * columns + 1));
  let to = out.length;
  for (let start = 0; start < codes.length; start += columns) {
    let end = start + columns;
    while (end > start && codes[end - 1] === SPACE) end--;
    const first = to;
    for (let at = start; at < end; at++) {
      const code = codes[at];
      const style = styles[at];
      if (code <= LAST_CODE_POINT && !(style & SPECIAL_STYLES)) to = putUtf8(view, to, code);
      else if (isCovered(style)) view.setUint8(to++, SPACE);
      else to = putCell(view, to, code, style, reveal);
    }
    while (to > first && view.getUint8(to - 1) === SPACE) to--;
    view.setUint8(to++, LINE_FEED);
  }
  out.length = to;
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
  create({ color, gap, reveal }, context) {
    const out = new Utf8Buffer();
    let begun = false;
    return {
      page(page) {
        if (begun) out.text('\n'.repeat(gap));
        begun = true;
        if (color) out.text(colouredText(page, reveal));
        else putRows(out, page, reveal);
        return out.output(context);
      },
      restart: () => void (begun = false),
    };
  },
};
