import { concat } from '../../lib/coding/bytes.js';
import { Cursor } from '../../lib/coding/cursor.js';
import { putPage, takePage } from '../../lib/page/codec.js';
import { Control } from '../../lib/page/page.js';
import { encodePacket830 } from '../../lib/service/packet830.js';
import { encodeEnhancements, encodeLinks, encodeNibbles } from '../../lib/teletext/encode.js';
import { encodeTriplets, TERMINATOR, triplet } from '../../lib/teletext/encode.js';
import { createFormatter } from '../../lib/teletext/format/formatter.js';
import { tripletAt } from '../../lib/teletext/packet.js';
import { ServiceStore } from '../../lib/teletext/store.js';
import { Subpage } from '../../lib/teletext/subpage.js';
import { boxed, fields, frame, header, page, play, SOURCE } from '../teletext/service.js';
import type { Target } from './harness.js';

const buffer = new Uint8Array(2 ** 20);

/** The reader of page records mends what is unsound, so a sound page comes back the same. */
function checkSound(shown) {
  const out = new Cursor(buffer);
  putPage(out, shown);
  const back = takePage(new Cursor(buffer.subarray(0, out.at)), 0);
  if (
    back.links.length !== shown.links.length ||
    back.codes.some((code, at) => code !== shown.codes[at])
  ) {
    throw new Error('a page with a cell or a link that exporters cannot take');
  }
}

const MARKS = [0, 1, 2, 3, 7, 8, 9, 0x0c, 0x0d, 0x0e, 0x0f, 0x12].map((mode, column) =>
  triplet(3 * column, mode, 0x41),
);
const OWN = [
  triplet(41, 1, 4),
  triplet(42, 0x10, 38),
  triplet(40, 0x11, 6),
  triplet(48, 0x11, 0),
  triplet(56, 0x18, 0x70),
  TERMINATOR,
  triplet(56, 0x15, 0),
  triplet(40, 0x12, 8),
  triplet(56, 0x16, 0),
  ...MARKS,
];
const OBJECTS = [
  encodeTriplets(1, 1, 1, [0, 0, 0, 3]),
  encodeTriplets(1, 3, 0, [
    triplet(56, 0x15, 0),
    triplet(48, 0x13, 0),
    triplet(48, 0x13, 0),
    triplet(56, 0x17, 0),
    ...MARKS.slice(4),
  ]),
];
const LINKS = encodeTriplets(1, 27, 4, [0x2800d, 4, 0x2804f, 4]);
const LOOK = fields(1, 28, 0, [
  [7, 7, 36],
  [21, 3, 7],
  [24, 4, 8],
  [225, 5, 9],
  [230, 4, 7],
]);
const TEXT = page(
  0x100,
  { 1: '\x0d\x11\x7f\x1e\x1d101 www.example.org', 22: '\x0f\x1b\x18a', 24: '\x01a\x02b' },
  0,
  1,
  'TEXT 100',
);
const DRCS = [
  page(0x1a1, { 1: 'Uj'.repeat(20), 2: 'jU'.repeat(20) }),
  fields(1, 28, 3, [
    [0, 4, 5],
    [22, 4, 1],
  ]),
].flat();

const packetsOf = (bytes) =>
  Array.from({ length: Math.floor(bytes.length / 42) }, (_, at) =>
    bytes.subarray(42 * at, 42 * at + 42),
  );

const SERVICES = [
  [TEXT, LINKS, LOOK, encodeEnhancements(1, OWN), header(0x1a0), OBJECTS, DRCS],
  [
    header(0x1fe),
    encodeNibbles(1, 1, [9, 9]),
    encodeNibbles(1, 19, [1, 10, 0, 0, 0, 1]),
    header(0x1a0),
    OBJECTS,
    TEXT,
    encodeLinks(1, [{ number: 0x200 }]),
  ],
  [
    header(0x1f0),
    encodeNibbles(1, 1, [4, 8, 6]),
    encodeNibbles(1, 21, [1, 15, 0, 0, 0, 0, 0, 2]),
    fields(1, 29, 0, [[7, 7, 55]]),
    TEXT,
    TEXT,
  ],
  [1, 2].map((network) => [
    encodePacket830({ format: 1, network, date: 1e12, utcOffset: 0, status: 'a' }),
    page(0x888, { 22: boxed(`${network}`) }, Control.subtitle | Control.erase),
  ]),
].map((packets) => concat(packets.flat(Infinity)));

const OPTIONS = [{}, { level: 3.5, navigation: true }, { page: '100.*,888' }, { subtitles: true }];

/** Hamming codes would refuse nearly every mutation, so these seeds hold triplets bare. */
const SHELLS = [encodeEnhancements(1, OWN), [LINKS, LOOK], OBJECTS].flat();
const bare = (packet) =>
  Array.from({ length: 13 }, (_, index) => tripletAt(packet, index)).flatMap((value) => [
    value & 63,
    (value >> 6) & 31,
    value >> 11,
  ]);
const format = createFormatter({ level: 3.5 });
const subpageOf = (number, packets) =>
  Subpage.of({ number, subcode: 0, control: 0 }, [header(number), ...packets]);
const drcs = subpageOf(0x1a1, DRCS);

export default [
  {
    name: 'teletext packets',
    seeds: () => SERVICES,
    run(bytes) {
      const frames = packetsOf(bytes).map((packet, index) => frame(index / 25, [packet]));
      play([SOURCE, ...frames], OPTIONS[(bytes.at(-1) + bytes.length) & 3]).pages.forEach(
        checkSound,
      );
    },
  },
  {
    name: 'Level 2.5 objects',
    seeds: () => [Uint8Array.from(SHELLS.flatMap(bare))],
    run(bytes) {
      const packets = SHELLS.map((shell, index) => {
        const values = Array.from({ length: 13 }, (_, place) => 39 * index + 3 * place).map((at) =>
          triplet(bytes[at] & 63, bytes[at + 1] & 31, bytes[at + 2] & 127),
        );
        const packet = encodeTriplets(1, 26, 0, values);
        packet.set(shell.subarray(0, 3));
        return packet;
      });
      const store = new ServiceStore();
      store.put(subpageOf(0x1a0, packets.slice(-OBJECTS.length)));
      store.put(drcs);
      checkSound(
        format(subpageOf(0x100, [...TEXT, ...packets.slice(0, -OBJECTS.length)]), store, {
          time: 0,
        }).page,
      );
    },
  },
] satisfies Target[];
