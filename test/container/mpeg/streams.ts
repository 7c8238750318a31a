// Streams made byte by byte from ISO/IEC 13818-1, EN 300 468, EN 300 472 and A/53, apart from our
// own writer. Times are in seconds.
import { createCaptionDecoder } from '../../../lib/caption/decode.js';
import { createTsParser } from '../../../lib/container/mpeg/read.js';
import { createExporter } from '../../../lib/export/exporter.js';
import { Control } from '../../../lib/page/page.js';
import { through } from '../../../lib/record/step.js';
import { createTeletextDecoder } from '../../../lib/teletext/decode.js';
import { encodeFiller, encodeHeader, encodeRow } from '../../../lib/teletext/encode.js';
import { listen } from '../../support/report.js';

export const [VIDEO, TEXT, PMT] = [0x101, 0x104, 0x100];
export const WRAP = 2 ** 33 / 90_000;

export const ascii = (text: string) => [...Buffer.from(text, 'latin1')];
export const fill = (count: number, byte = 0xff) => Array(count).fill(byte);
export const join = (parts) => Buffer.concat(parts.map((part) => Uint8Array.from(part)));
const word = (value: number) => [value >> 8, value & 0xff];
const ticks = (seconds: number) => BigInt(Math.round(seconds * 90_000)) & (2n ** 33n - 1n);
const bytesOf = (value: bigint, count: number) => [
  ...Buffer.from(value.toString(16).padStart(2 * count, '0'), 'hex'),
];
const REVERSED = Array.from({ length: 256 }, (_, byte) =>
  parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2),
);
export const reversed = (bytes) => Array.from(bytes, (byte) => REVERSED[byte]);

function stamp(prefix: bigint, seconds: number) {
  const value = ticks(seconds);
  const [high, middle, low] = [value >> 30n, (value >> 15n) & 0x7fffn, value & 0x7fffn];
  return bytesOf(
    (prefix << 36n) | (high << 33n) | (middle << 17n) | (low << 1n) | 0x1_0001_0001n,
    5,
  );
}

export function pes(id: number, payload, { pts, dts, header = 0, open = false } = {}) {
  const stamps =
    pts === undefined
      ? []
      : dts === undefined
        ? stamp(2n, pts)
        : [...stamp(3n, pts), ...stamp(1n, dts)];
  const data = [...stamps, ...fill(Math.max(0, header - stamps.length))];
  const flags = { 0: 0, 5: 0x80, 10: 0xc0 }[stamps.length];
  const length = open ? 0 : 3 + data.length + payload.length;
  return [0, 0, 1, id, ...word(length), 0x84, flags, data.length, ...data, ...payload];
}

export const unit = (id: number, body) => [id, 0x2c, ...body, ...fill(0x2c - body.length)];
export const teletextUnit = (packet, index = 0, id = 2) =>
  unit(id, [0xe7 + index, 0xe4, ...reversed(packet)]);

export function vbiPes(units, pts?: number) {
  const stuffing = Array(3 - (units.length % 4)).fill(unit(0xff, []));
  return pes(0xbd, [0x10, ...units.flat(), ...stuffing.flat()], { pts, header: 0x24 });
}

export function section(table: number, id: number, body, version = 0) {
  const bytes = [
    table,
    ...word(0xb000 | (body.length + 9)),
    ...word(id),
    0xc1 | (version << 1),
    0,
    0,
    ...body,
  ];
  let crc = 0xffffffff;
  for (let bit = 0; bit < 8 * bytes.length; bit++) {
    const top = (crc >>> 31) ^ ((bytes[bit >> 3] >> (7 - (bit & 7))) & 1);
    crc = ((crc << 1) ^ (top ? 0x04c11db7 : 0)) >>> 0;
  }
  return [...bytes, ...bytesOf(BigInt(crc), 4)];
}

/** Entries are a language, a type and a page. */
export function teletextStream(pid: number, ...entries) {
  const body = entries.flatMap(([language, type, page]) => [
    ...ascii(language),
    (type << 3) | ((page >> 8) & 7),
    page & 0xff,
  ]);
  return [6, pid, [0x56, body.length, ...body]];
}

export const FILM = {
  number: 1,
  name: ascii('One'),
  pcr: VIDEO,
  streams: [[2, VIDEO, []], teletextStream(TEXT, ['deu', 2, 0x888])],
};

/** Gathers transport packets. */
export class Multiplex {
  packets: Uint8Array[] = [];
  counters = new Map<number, number>();

  send(pid: number, bytes) {
    for (let at = 0; at < bytes.length; at += 184) {
      const payload = bytes.slice(at, at + 184);
      const spare = 184 - payload.length;
      const counter = this.counters.get(pid) ?? 0;
      this.counters.set(pid, (counter + 1) & 15);
      const adaptation = spare ? [spare - 1, 0, ...fill(spare)].slice(0, spare) : [];
      const head = [0x47, ...word(pid | (at ? 0 : 0x4000)), (spare ? 0x30 : 0x10) | counter];
      this.packets.push(Uint8Array.from([...head, ...adaptation, ...payload]));
    }
  }

  pcr(pid: number, seconds: number) {
    const field = bytesOf((ticks(seconds) << 15n) | 0x7e00n, 6);
    this.packets.push(
      Uint8Array.from([0x47, ...word(pid), 0x20, 183, 0x10, ...field, ...fill(176)]),
    );
  }

  tables(programs, version = 0) {
    const loop = (bytes) => [...word(0xf000 | bytes.length), ...bytes];
    const pat = programs.flatMap(({ number }, at) => [
      ...word(number),
      ...word(0xe000 | (PMT + 0x100 * at)),
    ]);
    this.send(0, [0, ...section(0, 1, pat, version)]);
    programs.forEach(({ number, pcr, streams }, at) => {
      const entries = streams.flatMap(([type, pid, descriptors]) => [
        type,
        ...word(0xe000 | pid),
        ...loop(descriptors),
      ]);
      this.send(PMT + 0x100 * at, [
        0,
        ...section(2, number, [...word(0xe000 | pcr), ...loop([]), ...entries], version),
      ]);
    });
    const services = programs.flatMap(({ number, name = [] }) => [
      ...[...word(number), 0xfc],
      ...loop([0x48, 3 + name.length, 1, 0, name.length, ...name]),
    ]);
    this.send(0x11, [0, ...section(0x42, 1, [0, 1, 0xff, ...services], version)]);
  }
}

export const pidOf = (packet: Uint8Array) => ((packet[1] & 0x1f) << 8) | packet[2];

/** The packets that show a subtitle, or with no text clear it. */
export function subtitle(text: string, number = 0x888, control = Control.erase | Control.subtitle) {
  const rows = text ? [encodeRow(number >> 8, 22, `   \x0b\x0b${text}\x0a\x0a`)] : [];
  return [encodeHeader({ number, subcode: 0, control }), ...rows, encodeFiller(number >> 8)];
}

export const SCRIPT = { 1: 'First', 2: '', 3: 'Second', 4: 'Third', 5: '' };
export const SCRIPT_CUES = ['1-2 First', '3-4 Second', '4-5 Third'];
export const PICTURE = [0, 0, 1, 0, 0, 8, 0, 0, 0, 0, 1, 1, ...fill(20, 0x55)];

/**
 * A programme at 25 frames a second, whose first picture is stamped `start`. Pictures are sent
 * 0.4 s before they are shown, and teletext 0.04 s before. `script` gives subtitles by the second.
 */
export function film({
  seconds = 6,
  start = 1000,
  script = SCRIPT,
  programs = () => [FILM],
  stampOf = (pts) => pts,
  unitId = 2,
  sparse = false,
  packetsAt = (time) => (time in script ? subtitle(script[time]) : []),
  each = () => undefined,
  into = new Multiplex(),
} = {}) {
  for (let frame = -10; frame < 25 * seconds; frame++) {
    const time = frame / 25;
    if (frame % 10 === 0) into.tables(programs(time), programs(time).version);
    into.pcr(VIDEO, start + time);
    if (frame + 10 < 25 * seconds) {
      into.send(VIDEO, pes(0xe0, PICTURE, { pts: start + time + 0.4, open: true }));
    }
    const due = (frame + 1) / 25;
    if (due < 0 || due >= seconds) continue;
    const units = packetsAt(due).map((packet, index) => teletextUnit(packet, index, unitId));
    if (units.length > 0 || !sparse) into.send(TEXT, vbiPes(units, stampOf(start + due)));
    each(into, due, start + due);
  }
  return into.packets;
}

/** A/53 user data. Each triple is a flags byte and a pair. */
export const ccData = (triples) => [
  ...ascii('GA94'),
  3,
  0x40 | triples.length,
  0xff,
  ...triples.flat(),
  0xff,
];

/** The units that a picture with this user data begins with, and a slice. */
export const PICTURES = {
  2: (data, index = 0) => [
    ...(index === 0 ? [0, 0, 1, 0xb3, 0x2d, 0x01, 0xe0, 0x24, ...fill(4)] : []),
    ...[0, 0, 1, 0, index >> 2, ((index & 3) << 6) | 8, 0xff, 0xf8],
    ...[0, 0, 1, 0xb2, ...data, 0, 0, 1, 1, ...fill(200, 0x55)],
  ],
  0x1b: (data) => [
    0,
    0,
    0,
    1,
    9,
    0xf0,
    0,
    0,
    1,
    6,
    ...sei(data),
    0,
    0,
    1,
    0x41,
    ...fill(200, 0x55),
  ],
  0x24: (data) => [
    0,
    0,
    0,
    1,
    0x46,
    1,
    0x50,
    0,
    0,
    1,
    0x4e,
    1,
    ...sei(data),
    0,
    0,
    1,
    2,
    1,
    ...fill(200, 0x55),
  ],
};

/** A message of zeros comes first, so that the escapes must be taken out to find the captions. */
function sei(data) {
  return [1, 4, 0, 0, 3, 0, 0, 4, data.length + 3, 0xb5, 0, 0x31, ...data, 0x80];
}

/** One pair a picture, with two B-pictures after each that is coded early. */
export function captionedFilm(
  type: number,
  pairs,
  { start = 1000, triples = (pair) => [[0xfc, ...pair]], stamped = () => true } = {},
) {
  const multiplex = new Multiplex();
  const period = 1001 / 30_000;
  const count = 1 + 3 * Math.ceil(pairs.length / 3);
  for (let sent = 0; sent < count; sent++) {
    const shown = sent === 0 ? 0 : sent % 3 === 1 ? sent + 2 : sent - 1;
    if (sent % 10 === 0) multiplex.tables([{ ...FILM, streams: [[type, VIDEO, []]] }]);
    multiplex.pcr(VIDEO, start + sent * period - 0.4);
    const picture = PICTURES[type](ccData(triples(pairs[shown] ?? [0x80, 0x80])), shown);
    const stamps = { pts: start + shown * period, dts: start + (sent - 1) * period };
    multiplex.send(VIDEO, pes(0xe0, picture, { ...(stamped(sent) && stamps), open: true }));
  }
  return multiplex.packets;
}

export const PACK = [0, 0, 1, 0xba, 0x44, 0, 4, 0, 4, 1, 1, 0x89, 0xc3, 0xf8];

export function* blocksOf(bytes: Uint8Array, size: number) {
  // One buffer is lent again and again, as a file's is.
  const buffer = new Uint8Array(size);
  for (let at = 0; at < bytes.length; at += size) {
    const block = bytes.subarray(at, at + size);
    buffer.set(block);
    yield buffer.subarray(0, block.length);
  }
}

export function read(parts, { create = createTsParser, block = 4000, ...options } = {}) {
  const report = listen();
  const records = [...through(create({ ...options, report }), blocksOf(join(parts), block))];
  const frames = records.filter(({ type }) => type === 'sliced');
  const source = records.findLast(({ type }) => type === 'source');
  return { records, frames, source, lines: frames.flatMap(({ lines }) => lines), ...report.heard };
}

export function exported(pages, format: string, report = listen()) {
  const pieces = [...through(createExporter({ formats: format, report }), pages)];
  return Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
}

/** The start, end and text of each cue of an SRT or WebVTT file. */
export function parseCues(text: string) {
  const seconds = (clock) =>
    clock
      .replace(',', '.')
      .split(':')
      .reduce((sum, part) => 60 * sum + Number(part), 0);
  const found = text.replaceAll('\r', '').matchAll(/^([\d:,.]+) --> ([\d:,.]+).*\n((?:.+\n?)*)/gm);
  return Array.from(found, ([, start, end, body]) => ({
    start: Number(seconds(start).toFixed(3)),
    end: Number(seconds(end).toFixed(3)),
    text: body.trimEnd(),
  }));
}

/** Each cue as `1-2.5 Text|Second row`. */
export const brief = (text) =>
  parseCues(String(text)).map(
    ({ start, end, text }) => `${start}-${end} ${text.replaceAll('\n', '|')}`,
  );

export function subtitlesOf(records, options = {}, format = 'srt') {
  return brief(
    exported(through(createTeletextDecoder({ subtitles: true, ...options }), records), format),
  );
}

export function captionsOf(records, options = {}, format = 'srt') {
  return brief(exported(through(createCaptionDecoder(options), records), format));
}
