/**
 * A page as one `<pre class="tt">` element, to be styled by stylesheet.ts. Needs no Node API.
 *
 * It is real text, mosaics included, set in our own font. What that cannot show (DRCS, G3, half of
 * a large character) is drawn as inline SVG. Graphics are hidden from screen readers. Colours
 * beyond the first eight are `style` attributes, which a content security policy must allow.
 */
import { blocksOf, characterOf, isCovered, SPACE, Style } from '../../page/cell.js';
import { hex, showsOnlyBoxes, type Link, type Page } from '../../page/page.js';
import { isHidden } from '../colour.js';
import { GLYPH_HEIGHT, GLYPH_WIDTH } from '../font/bitmap.js';
import { pathOf } from '../font/outline.js';
import { escapeMarkup, reference, titleOf } from '../markup.js';
import { drcsPaths } from '../picture/drcs-paths.js';
import { createShapes, FACE_BITS, isDrcs, SIZE_BITS } from '../picture/shapes.js';
import { Face, faceOf } from './faces.js';
import { DRAWN, SpanTags } from './spans.js';
import { putUtf8, utf8, Utf8Buffer } from '../utf8.js';

export interface FragmentOptions {
  /** Include concealed text. Its spans have the class `concealed`, so CSS can hide it again. */
  readonly reveal?: boolean | undefined;
  /** The address that a link leads to, not yet escaped; undefined for no link. Default: no links. */
  readonly href?: ((link: Link, from: Page) => string | undefined) | undefined;
  /** A character to show for each mosaic and DRCS cell. */
  readonly graphic?: string | undefined;
}

const END_SPAN = utf8('</span>');
const END_LINK = utf8('</a>');
const LINE_FEED = 10;
const LARGE = Style.doubleHeight | Style.doubleWidth;
/** The bits of a style that show only where the cell has a character. */
const INK_BITS = LARGE | FACE_BITS | Style.kind | Style.flash | Style.phase | Style.conceal;
const NO_SPAN = -1;

/** The parts of a large character, as the bits that mark each. */
function partsOf(style: number): readonly number[] {
  if (!(style & Style.doubleWidth)) return [0, Style.lower];
  if (!(style & Style.doubleHeight)) return [0, Style.right];
  return [0, Style.right, Style.lower, Style.lower | Style.right];
}

/** Every part of this cell's large character is there, and looks alike. */
function isWhole({ rows, columns, codes, styles }: Page, row: number, column: number): boolean {
  const style = styles[row * columns + column];
  const code = codes[row * columns + column];
  const top = style & Style.lower ? row - 1 : row;
  const left = style & Style.right ? column - 1 : column;
  const shared = style & ~(Style.lower | Style.right);
  for (const part of partsOf(style)) {
    const y = part & Style.lower ? top + 1 : top;
    const x = part & Style.right ? left + 1 : left;
    if (y < 0 || y >= rows || x < 0 || x >= columns) return false;
    if (codes[y * columns + x] !== code || styles[y * columns + x] !== (shared | part))
      return false;
  }
  return true;
}

function isSafeAscii(code: number): boolean {
  return code < 0x7f && code !== 0x26 && code !== 0x3c && code !== 0x3e;
}

/** ISO 639-2 as the shortest tag, which is the one that screen readers know. */
function languageTag(language: string): string {
  return /^[a-z]{2,3}$/i.test(language) ? ` lang="${Intl.getCanonicalLocales(language)[0]}"` : '';
}

/** Writes pages as UTF-8, and notes which faces of the font they use. */
export class FragmentWriter {
  /** The faces that the latest page uses. */
  readonly faces = new Set<number>();
  readonly #out = new Utf8Buffer();
  readonly #tags = new SpanTags();
  readonly #pathOf = createShapes(pathOf);
  readonly #options: FragmentOptions;
  readonly #graphic: number | undefined;
  /** The style of the open span. */
  #open = NO_SPAN;

  constructor(options: FragmentOptions) {
    this.#options = options;
    this.#graphic = options.graphic?.codePointAt(0);
  }

  /** The bytes hold until the next page is written. */
  write(page: Page): Uint8Array {
    const out = this.#out;
    const { language = '' } = page.provenance;
    const links = page.links.toSorted((a, b) => a.row - b.row || a.column - b.column);
    this.faces.clear();
    this.faces.add(Face.ascii);
    out.text(`<pre class="tt" role="group" aria-label="${titleOf(page)}"${languageTag(language)}>`);
    for (let row = 0, next = 0; row < page.rows; row++) {
      out.character(LINE_FEED); // The parser drops the first.
      this.#tags.beginRow(page, row, showsOnlyBoxes(page));
      let column = 0;
      for (; next < links.length && links[next].row <= row; next++) {
        const link = links[next];
        if (link.column >= column) column = this.#link(page, link, row, column);
      }
      this.#cells(page, row, column, page.columns);
    }
    out.text('</pre>\n');
    return out.take();
  }

  /** Writes the cells up to the end of a link, and gives the column reached. */
  #link(page: Page, link: Link, row: number, from: number): number {
    const end = Math.min(link.column + link.length, page.columns);
    const address = end > link.column ? this.#options.href?.(link, page) : undefined;
    if (address === undefined) return from;
    this.#cells(page, row, from, link.column);
    const target = link.page === undefined ? '' : ` data-page="${hex(link.page, 3)}"`;
    const key = link.key ? ` data-key="${link.key}"` : '';
    this.#out.text(`<a href="${escapeMarkup(address)}"${target}${key}>`);
    this.#cells(page, row, link.column, end);
    this.#out.bytes(END_LINK);
    return end;
  }

  #cells(page: Page, row: number, first: number, end: number): void {
    const start = row * page.columns;
    const { reveal = false } = this.#options;
    for (let column = first; column < end;) {
      const style = page.styles[start + column];
      const hidden = isHidden(page, style, reveal);
      if (hidden) this.#blank(page, row, style);
      else this.#cell(page, row, column);
      column++;
      if (this.#open === style && !hidden && !(style & LARGE)) {
        column = this.#run(page, start + column, start + end, style) - start;
      }
    }
    this.#closeSpan();
  }

  /** The fast path: carries on the open span with ASCII or mosaics. Gives the cell it stops at. */
  #run({ codes, styles }: Page, from: number, end: number, style: number): number {
    const bytes = this.#out.room(end - from);
    const mosaics = (style & Style.kind) !== 0;
    let to = this.#out.length;
    let at = from;
    for (; at < end && styles[at] === style; at++) {
      const code = codes[at];
      if (isSafeAscii(code)) bytes[to++] = code;
      else if (mosaics && blocksOf(code)) to = putUtf8(bytes, to, code);
      else break;
    }
    this.#out.length = to;
    return at;
  }

  #cell(page: Page, row: number, column: number): void {
    let style = page.styles[row * page.columns + column];
    let code = page.codes[row * page.columns + column];
    if (style & Style.kind && this.#graphic !== undefined) {
      if (code !== SPACE) code = this.#graphic;
      style &= ~Style.kind;
    }
    const face = this.#faceOf(code, style);
    if (face === undefined || (style & LARGE && !isWhole(page, row, column))) {
      this.#draw(page, row, code, style);
    } else if (style & Style.lower) {
      this.#blank(page, row, style);
    } else if (!(style & Style.right)) {
      if (face !== Face.ascii) this.faces.add(face);
      this.#span(page, row, style & Style.kind ? style & ~FACE_BITS : style);
      if (code < 0x7f && !isSafeAscii(code)) this.#out.text(reference(code));
      else this.#out.character(code);
    }
  }

  #faceOf(code: number, style: number): number | undefined {
    const kind = style & Style.kind;
    if (!kind) return code < 0x7f ? Face.ascii : faceOf(code);
    if (code !== SPACE && !blocksOf(code)) return undefined;
    if (kind === Style.contiguous) return Face.contiguous;
    return kind === Style.separated ? Face.separated : undefined;
  }

  #blank(page: Page, row: number, style: number): void {
    this.#span(page, row, style & ~INK_BITS);
    this.#out.character(SPACE);
  }

  /** The character lies unseen under its picture, to be selected and searched for. */
  #draw(page: Page, row: number, code: number, style: number): void {
    const paths = isDrcs(style)
      ? drcsPaths(page, row, code, style)
      : `<path d="${this.#pathOf(code, style)}"/>`;
    if (paths === '<path d=""/>') {
      this.#blank(page, row, style);
      return;
    }
    const text = isCovered(style) || isDrcs(style) ? ' ' : escapeMarkup(characterOf(code, style));
    this.#span(page, row, (style & ~(SIZE_BITS | FACE_BITS)) | (style & Style.lower) | DRAWN);
    this.#out.text(
      `${text}<svg viewBox="0 0 ${GLYPH_WIDTH} ${GLYPH_HEIGHT}" aria-hidden="true">${paths}</svg>`,
    );
    this.#closeSpan();
  }

  #span(page: Page, row: number, style: number): void {
    if (style === this.#open) return;
    this.#closeSpan();
    this.#out.bytes(this.#tags.tag(page, row, style));
    this.#open = style;
  }

  #closeSpan(): void {
    if (this.#open !== NO_SPAN) this.#out.bytes(END_SPAN);
    this.#open = NO_SPAN;
  }
}

/** Gives a page as HTML. Make it once and use it for many pages: it keeps what it has drawn. */
export function createFragmentRenderer(options: FragmentOptions = {}): (page: Page) => string {
  const writer = new FragmentWriter(options);
  const decoder = new TextDecoder();
  return (page) => decoder.decode(writer.write(page));
}
