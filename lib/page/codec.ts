/** The payload of a page record. docs/record-format.md gives its bytes. */
import type { Cursor } from '../coding/cursor.js';
import {
  aDate,
  aList,
  anInteger,
  anObject,
  aString,
  oneOf,
  parseJson,
  type Check,
} from '../coding/json.js';
import { codePointOf, detailOf, SPACE, Style } from './cell.js';
import {
  CAPTION_MODES,
  COLOUR_COUNT,
  DEFAULT_PALETTE,
  DRCS_FOREGROUND,
  DRCS_HEIGHT,
  DRCS_WIDTH,
  LINK_KEYS,
  PACKET_BYTES,
  type Link,
  type Page,
  type Provenance,
} from './page.js';

const SERVICES = ['teletext', 'caption'] as const;
const GLYPH_BYTES = DRCS_WIDTH * DRCS_HEIGHT;
const MAX_ROWS = 32;
const MAX_COLUMNS = 80;
const MAX_DIACRITIC = 15;

const aTime = anInteger(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
const aCount = anInteger(0, Number.MAX_SAFE_INTEGER);
const aUri: Check<string> = (value) =>
  typeof value === 'string' && /^(https?:\/\/|mailto:)/i.test(value) ? value : undefined;
const aMonthDay: Check<string> = (value) =>
  typeof value === 'string' && /^[01]\d-[0-3]\d$/.test(value) ? value : undefined;

const aProvenance = anObject<Provenance>({
  source: aString,
  channel: aString,
  language: aString,
  date: aDate,
  utcOffset: anInteger(-1440, 1440),
  monthDay: aMonthDay,
  charset: anInteger(0, 127),
  crc: oneOf(['match', 'mismatch'] as const),
  firstSeen: aTime,
  lastSeen: aTime,
  copies: aCount,
  version: aCount,
  captionChannel: oneOf(['CC1', 'CC2', 'CC3', 'CC4', 'T1', 'T2', 'T3', 'T4']),
  captionMode: oneOf(CAPTION_MODES),
});

const aLink = anObject<Link>(
  {
    row: anInteger(0, MAX_ROWS),
    column: anInteger(0, MAX_COLUMNS),
    length: anInteger(0, MAX_COLUMNS),
    key: oneOf(LINK_KEYS),
    page: anInteger(0x100, 0x8ff),
    subcode: anInteger(0, 0x3f7f),
    uri: aUri,
  },
  ['row', 'column', 'length'],
);

const anAbout = anObject<{ provenance?: Provenance; links?: Link[] }>({
  provenance: aProvenance,
  links: aList(aLink),
});

/** Runs of one style: the length, the style, then each cell's code. */
function putCells(out: Cursor, { codes, styles }: Page): void {
  const count = styles.length;
  for (let start = 0, end = 0; start < count; start = end) {
    const style = styles[start];
    while (end < count && styles[end] === style) end++;
    out.putVarint(end - start);
    out.putVarint(style);
    out.putVarints(codes, start, end);
  }
}

export function putPage(out: Cursor, page: Page): void {
  const ownPalette =
    page.palette !== DEFAULT_PALETTE &&
    page.palette.some((colour, index) => colour !== DEFAULT_PALETTE[index]);
  out.putU8(SERVICES.indexOf(page.service) + 1);
  out.putU8(page.rows);
  out.putU8(page.columns);
  out.putU8(page.leftColumns);
  out.putU16(page.number);
  out.putU16(page.subcode);
  out.putU16(page.control);
  out.putU8(page.screenColour);
  out.putU8(ownPalette ? COLOUR_COUNT : 0);
  out.putU16(page.packets.length / PACKET_BYTES);
  out.putU16(page.drcs.length);
  out.put(page.packets);
  for (let row = 0; row < page.rows; row++) out.putU8(page.rowColours[row]);
  if (ownPalette)
    for (let index = 0; index < COLOUR_COUNT; index++) out.putU32(page.palette[index]);
  for (const glyph of page.drcs) out.put(glyph);
  putCells(out, page);
  out.putText(JSON.stringify({ provenance: page.provenance, links: page.links }));
}

/** Exporters rely on this: no control code, no lone surrogate, no detail that points nowhere. */
function isSound(code: number, style: number, glyphs: number): boolean {
  const point = codePointOf(code);
  const printable =
    point < 0xa0
      ? point >= SPACE && point < 0x7f
      : point < 0xd800 || (point >= 0xe000 && point <= 0x10ffff && (point & 0xfffe) !== 0xfffe);
  const kind = style & Style.kind;
  const details = kind === Style.drcs ? glyphs : kind === Style.smooth ? 0x80 : MAX_DIACRITIC + 1;
  return printable && kind <= Style.drcs && detailOf(code) < details;
}

function takeCells(input: Cursor, count: number, glyphs: number): Pick<Page, 'codes' | 'styles'> {
  const { bytes } = input;
  const words = new Uint32Array(2 * count);
  for (let at = 0; at < count;) {
    const end = at + input.varint();
    const style = input.varint();
    if (end > count) throw new RangeError('more cells than the page has');
    // Most cells are one byte of ASCII, which needs no further check.
    const plainBelow = (style & Style.kind) < Style.drcs ? 0x7f : 0;
    let from = input.at;
    for (; at < end; at++) {
      const byte = from < bytes.length ? bytes[from] : 0;
      if (byte >= SPACE && byte < plainBelow) {
        words[at] = byte;
        words[count + at] = style;
        from++;
        continue;
      }
      input.at = from;
      const code = input.varint();
      from = input.at;
      const sound = isSound(code, style, glyphs);
      words[at] = sound ? code : SPACE;
      words[count + at] = sound ? style : style & ~Style.kind;
    }
    input.at = from;
  }
  return { codes: words.subarray(0, count), styles: words.subarray(count) };
}

function takeIndexes(input: Cursor, count: number, max: number): Uint8Array {
  const indexes = input.take(count);
  for (const index of indexes) if (index > max) throw new RangeError('no such colour');
  return indexes;
}

/** The page keeps views of the bytes. Throws a RangeError if they make no sense. */
export function takePage(input: Cursor, time: number): Page {
  const service = SERVICES[input.u8() - 1] as Page['service'] | undefined;
  const [rows, columns, leftColumns] = [input.u8(), input.u8(), input.u8()];
  const [number, subcode, control] = [input.u16(), input.u16(), input.u16()];
  const [screenColour, colours] = [input.u8(), input.u8()];
  const [packetCount, glyphs] = [input.u16(), input.u16()];
  const fits = rows >= 1 && rows <= MAX_ROWS && columns <= MAX_COLUMNS && leftColumns < columns;
  if (!service || !fits || screenColour >= COLOUR_COUNT || (colours && colours !== COLOUR_COUNT)) {
    throw new RangeError('not a page');
  }
  const packets = input.take(packetCount * PACKET_BYTES);
  const rowColours = takeIndexes(input, rows, COLOUR_COUNT - 1);
  const palette = colours ? DEFAULT_PALETTE.map(() => input.u32() & 0xffffff) : DEFAULT_PALETTE;
  const drcs = Array.from({ length: glyphs }, () =>
    takeIndexes(input, GLYPH_BYTES, DRCS_FOREGROUND),
  );
  const { codes, styles } = takeCells(input, rows * columns, glyphs);
  const { provenance = {}, links = [] } = anAbout(parseJson(input.text())) ?? {};
  return {
    service,
    number,
    subcode,
    control,
    time,
    packets,
    rows,
    columns,
    leftColumns,
    codes,
    styles,
    palette,
    screenColour,
    rowColours,
    drcs,
    provenance,
    links: links.filter((link) => link.row < rows && link.column + link.length <= columns),
  };
}
