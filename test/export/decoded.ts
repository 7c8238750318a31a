// Pages from files, through the real readers and decoder, in this process.
import { createNumberer, PAGE_FORMATS, sendOnce } from '../../lib/container/pages/reader.js';
import type { Page } from '../../lib/page/page.js';
import { readFeed } from '../../lib/pipeline/read.js';
import { silent } from '../../lib/record/report.js';
import { through } from '../../lib/record/step.js';
import { createTeletextDecoder } from '../../lib/teletext/decode.js';

/** The last version of each subpage. */
export function decoded(records, options = {}): Page[] {
  const pages = new Map();
  for (const { page } of through(createTeletextDecoder(options), records)) {
    if (page) pages.set((page.number << 16) | page.subcode, page);
  }
  return [...pages.values()];
}

export async function pagesAt(path: string | string[], options = {}) {
  const records = [];
  for await (const batch of readFeed([path].flat()))
    for (const record of batch) records.push(record);
  return decoded(records, options);
}

/** Reads a page file from memory. A string is its UTF-8. */
export function subpagesIn(format: string, file: string | Uint8Array, report = silent, name = 'x') {
  const { parse } = PAGE_FORMATS.find((known) => known.name === format);
  return parse(Buffer.from(file), name, report, createNumberer());
}

export function pagesIn(format: string, file: string | Uint8Array, report = silent, options = {}) {
  return decoded(sendOnce(subpagesIn(format, file, report), 'x'), options);
}

export function pagesInT42(t42: Uint8Array, options = {}) {
  const lines = Array.from({ length: t42.length / 42 }, (_, index) => ({
    ...{ service: 'teletext', field: 1, line: 0, quality: 255 },
    bytes: t42.subarray(42 * index, 42 * (index + 1)),
  }));
  const source = { type: 'source', time: 0, scanning: 625, origin: 'x', untimed: true };
  return decoded([source, { type: 'sliced', time: 0, sequence: 0, flags: 0, lines }], options);
}

/** Where a page's copy first looks different, or undefined if nowhere. */
export function difference(page: Page, copy: Page | undefined, rows = page.rows) {
  if (!copy) return 'missing';
  for (const part of ['columns', 'leftColumns', 'screenColour', 'palette', 'rowColours', 'drcs']) {
    if (String(page[part]) !== String(copy[part])) return part;
  }
  const at = page.codes
    .subarray(0, rows * page.columns)
    .findIndex((code, at) => code !== copy.codes[at] || page.styles[at] !== copy.styles[at]);
  return at < 0 ? undefined : `row ${Math.trunc(at / page.columns)}, column ${at % page.columns}`;
}
