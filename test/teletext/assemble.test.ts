import t from 'tap';
import { Control } from '../../lib/page/page.js';
import { rowsOf } from '../../lib/page/text.js';
import { FrameFlag } from '../../lib/record/types.js';
import {
  encodeEnhancements,
  encodeFiller,
  encodeLinks,
  encodeNibbles,
} from '../../lib/teletext/encode.js';
import { encodeRow, triplet } from '../../lib/teletext/encode.js';
import { MAX_STORED_BYTES, MAX_SUBPAGES, ServiceStore } from '../../lib/teletext/store.js';
import { Subpage } from '../../lib/teletext/subpage.js';
import { boxed, brief, decode, fields, frame, header, page, pagesOf, play } from './service.js';
import { SOURCE, spoil, start } from './service.js';

const { erase, serial, subtitle, update } = Control;
const row = (number, text, magazine = 1) => encodeRow(magazine, number, text);
const accent = encodeEnhancements(1, [triplet(41, 4, 0), triplet(0, 0x11, 0x65)]);
const TITLE = 'TESTTEXT Mon 01 Jan     12:00:00';
const titled = (number, control = 0) => header(number, control, 0, TITLE);
const parallelService = Array.from({ length: 9 }, () => header(0x300));

for (const [rule, packets, expected] of [
  ['magazine 0 is 8', page(0x8ab, { 1: 'a' }), ['8AB 1:a']],
  ['C4 to C6 are no part of the subcode', page(0x100, {}, erase | subtitle, 0x3f7e), ['100.3F7E']],
  [
    'parallel: a page ends only at a header of its magazine',
    [header(0x100), header(0x200), row(1, 'a'), row(1, 'b', 2)],
    ['100 1:a', '200 1:b'],
  ],
  [
    'serial: a page ends at any header',
    [header(0x100, serial), header(0x200, serial), row(1, 'a')],
    ['100', '200'],
  ],
  [
    'a stray C11 in a parallel service ends nothing',
    [parallelService, header(0x100, serial), header(0x200), row(1, 'a')],
    ['300', '100 1:a', '200'],
  ],
  [
    'packets 29 to 31 belong to no page',
    [header(0x100), row(30, 'x'), row(31, 'y'), row(1, 'a')],
    ['100 1:a'],
  ],
  [
    'a page ends at its own next header',
    [page(0x100, { 1: 'a' }), page(0x100, { 1: 'b' })],
    ['100 1:a', '100 1:b'],
  ],
  ['mFF ends a page and is none', [header(0x100), encodeFiller(1), row(1, 'a')], ['100']],
  [
    'the last page of each magazine comes out',
    [page(0x300, { 1: 'c' }), page(0x100, { 1: 'a' })],
    ['100 1:a', '300 1:c'],
  ],
  [
    'C4 erases',
    [page(0x888, { 20: 'a' }), page(0x888, { 22: 'b' }, erase)],
    ['888 20:a', '888 22:b'],
  ],
  [
    'C4 erases enhancements',
    [page(0x100, { 1: 'e' }), accent, page(0x100, { 1: 'e' }, erase)],
    ['100 1:è', '100 1:e'],
  ],
  ['C4 and no rows clears', [page(0x888, { 20: 'a' }), header(0x888, erase)], ['888 20:a', '888']],
  [
    'without C4 a subpage keeps its own rows',
    [page(0x100, { 1: 'a' }, 0, 1), page(0x100, { 2: 'b' }, 0, 2), page(0x100, { 3: 'c' }, 0, 1)],
    ['100.1 1:a', '100.2 2:b', '100.1 1:a 3:c'],
  ],
  [
    'subcodes that tell the time are one page',
    [page(0x100, { 1: 'a' }, 0, 0x1200), page(0x100, { 2: 'b' }, 0, 0x1201)],
    ['100.1200 1:a', '100.1201 1:a 2:b'],
  ],
  [
    'C8 and C4 alone are no change',
    [page(0x100, { 1: 'a' }), page(0x100, { 1: 'a' }, update | erase)],
    ['100 1:a'],
  ],
  [
    'the clock is no change',
    [titled(0x100), header(0x100, 0, 0, TITLE.replace('00:00', '00:20'))],
    ['100'],
  ],
  [
    'packet 25 is not shown, and is no change',
    [page(0x100, { 25: 'a' }), page(0x100, { 25: 'b' })],
    ['100'],
  ],
  ['C10 hides rows 1 to 24', page(0x100, { 1: 'a', 24: 'b' }, Control.inhibitDisplay), ['100']],
  [
    'tables are not pages',
    [0x1be, 0x1f0, 0x1fd, 0x1fe].map((number) => page(number, { 1: 'text' })),
    [],
  ],
  [
    'a hexadecimal page of Hamming codes is data',
    [header(0x1f1), encodeNibbles(1, 1, [1, 2, 3])],
    [],
  ],
  ['so is one whose X/28 says so', [page(0x1a0, { 1: 'text' }), fields(1, 28, 0, [[0, 4, 5]])], []],
  [
    'one wrong bit in an address is repaired',
    [spoil(header(0x100), 2), spoil(row(1, 'a'), 1)],
    ['100 1:a'],
  ],
  ['bad parity is a space', [header(0x100), spoil(row(1, 'abc'), 3)], ['100 1:a c']],
  [
    'bad parity never replaces a good byte',
    [page(0x100, { 1: 'abc' }), header(0x100), spoil(row(1, 'xbz'), 3)],
    ['100 1:abc', '100 1:xbz'],
  ],
  [
    'nor with C4, in a row that is otherwise the same',
    [page(0x100, { 1: 'abc' }), header(0x100, erase), spoil(row(1, 'abc'), 3)],
    ['100 1:abc'],
  ],
  [
    'but an erased row lends nothing to another',
    [page(0x100, { 1: 'abc' }), header(0x100, erase), spoil(row(1, 'xyz'), 3)],
    ['100 1:abc', '100 1:x z'],
  ],
  [
    'a damaged triplet never replaces a good one',
    [page(0x100, { 1: 'e' }), accent, header(0x100), spoil(accent[0], 6, 3)],
    ['100 1:è'],
  ],
  [
    'a recording that stops in mid-page does not cut the page down',
    [Array(400).fill(page(0x100, { 1: 'a', 2: 'b' }, erase)), page(0x100, { 1: 'a' }, erase)],
    ['100 1:a 2:b'],
  ],
  [
    'rows may come in any order',
    [header(0x100), row(3, 'c'), row(2, 'b'), row(1, 'a')],
    ['100 1:a 2:b 3:c'],
  ],
  [
    'and twice',
    [header(0x100), row(1, 'a'), row(2, 'b'), row(1, 'a'), row(3, 'c')],
    ['100 1:a 2:b 3:c'],
  ],
  [
    'a header with an unreadable number ends the page',
    [page(0x100, { 1: 'a' }), spoil(header(0x101), 2, 3), row(2, 'x')],
    ['100 1:a'],
  ],
  [
    'so does one with an unreadable magazine',
    [titled(0x100), row(1, 'a'), spoil(titled(0x101), 0, 3), row(2, 'x')],
    ['100 1:a'],
  ],
  [
    'but no page of another magazine',
    [header(0x200, 0, 0, 'TEXT 200'), spoil(header(0x101, 0, 0, 'TEXT 101'), 0, 3), row(2, 'b', 2)],
    ['200 2:b'],
  ],
  [
    'one with an unreadable packet number is known by its text',
    [titled(0x100), row(1, 'a'), spoil(titled(0x101), 1, 3), row(2, 'b')],
    ['100 1:a', '101 2:b'],
  ],
  [
    'a row with an unreadable address costs only itself',
    [titled(0x100), spoil(row(1, 'a'), 0, 3), row(2, 'b')],
    ['100 2:b'],
  ],
  [
    'rows that start again after an unreadable packet are another page',
    [page(0x100, { 5: 'a' }), new Uint8Array(42).fill(0x01), row(1, 'x')],
    ['100 5:a'],
  ],
  [
    'a header lost without trace spills nothing',
    [page(0x100, { 2: 'a', 3: 'b' }), accent, row(1, 'e'), row(2, 'y'), row(3, 'z'), row(4, 'z')],
    ['100 2:a 3:b'],
  ],
  [
    'one row with a wrong address does not cut a page',
    [header(0x100), row(1, 'a'), row(4, 'b'), row(3, 'c'), row(4, 'd'), row(5, 'e')],
    ['100 1:a 3:c 4:d 5:e'],
  ],
] as const) {
  t.strictSame(decode(packets).map(brief), expected, rule);
}

t.test('row 0', async (t) => {
  t.equal(rowsOf(decode([titled(0x100)])[0])[0], `        ${TITLE}`, 'begins at column 8');
  t.equal(rowsOf(decode([titled(0x100, Control.suppressHeader)])[0])[0].trim(), '', 'C7 hides it');
});

t.test('time', async (t) => {
  const lost = play([
    SOURCE,
    frame(0, page(0x100, { 1: 'a' })),
    frame(0.08, [row(2, 'x')], FrameFlag.lost),
  ]);
  t.strictSame(lost.pages.map(brief), ['100 1:a'], 'rows after lost frames belong to no page');

  const { decoder } = start({ page: '888' });
  const shown = (record) => pagesOf(decoder.push(record)).map((each) => [brief(each), each.time]);
  shown(SOURCE);
  t.strictSame(shown(frame(1, page(0x888, { 22: boxed('a') }, subtitle))), []);
  t.strictSame(shown(frame(1.08)), [], 'a page may still go on after 80 ms');
  t.strictSame(shown({ type: 'tick', time: 1.12e6 }), [['888 22:a', 1e6]], 'not after 120 ms');
  shown(frame(2, [row(22, boxed('a b'), 8)]));
  t.strictSame(
    shown(frame(2.04, [row(22, boxed('a b c'), 8)])),
    [['888 22:a b', 2e6]],
    'a live subtitle grows under one header',
  );
  t.strictSame(
    pagesOf(decoder.idle(1500)).map(brief),
    ['888 22:a b c'],
    'and a stalled input shows it',
  );

  const slow = [
    { ...SOURCE, untimed: true },
    frame(0, page(0x100, { 1: 'a' })),
    frame(2, [row(2, 'b')]),
  ];
  t.strictSame(play(slow).pages.map(brief), ['100 1:a 2:b'], 'distance in a file is not silence');
});

t.test('the page check word', async (t) => {
  // Clause 9.6.1, worked out bit by bit for a page of spaces.
  const crcOf = (rows) => decode([page(0x100, rows), encodeLinks(1, [], 0xe23d)])[0].provenance.crc;
  t.equal(crcOf({}), 'match');
  t.equal(crcOf({ 25: 'x' }), 'mismatch');
  t.equal(decode(page(0x100))[0].provenance.crc, undefined);
});

t.test('the store is bounded', async (t) => {
  const store = new ServiceStore();
  const put = (number, subcode) =>
    store.put(new Subpage({ number, subcode, control: 0 }, [header(number)]));
  put(0x100, 1);
  let forgotten;
  for (let count = 0; count < MAX_SUBPAGES; count++)
    forgotten = put(0x200 + (count >> 6), count & 63);
  t.equal(forgotten[0].number, 0x100);
  t.equal(store.find(0x100), undefined);
  t.equal([...store.subpages()].length, MAX_SUBPAGES);
  const full = Array(74).fill(header(0x700));
  for (let subcode = 0; subcode < 6000; subcode++)
    store.put(new Subpage({ number: 0x700, subcode, control: 0 }, full));
  t.equal([...store.subpages()].length, Math.floor(MAX_STORED_BYTES / (74 * 42)), 'in bytes too');
});
