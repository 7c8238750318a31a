// A whole carousel to files, beside libzvbi.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKET_BYTES } from '../../lib/record/services.js';
import { encodeHeader } from '../../lib/teletext/encode.js';
import { decodeAddress, decodeHeader, HEADER_TEXT_AT, NO_PAGE } from '../../lib/teletext/packet.js';
import type { Bench } from './bench.js';

const OUT = 'export-out';
const prepare = `rm -rf ${OUT}; mkdir ${OUT}`;
const ours = (format: string) => `tt-export ${format} --output '${OUT}/%s.%e'`;
const peer = (format: string) => `zvbi-peer export ${format} ${OUT}`;

/** Makes each transmission a subpage of its own, as the peer writes only one file for each. */
function numberApart(t42: Buffer) {
  const sent = new Map<number, number>();
  for (let at = 0; at < t42.length; at += PACKET_BYTES) {
    const packet = t42.subarray(at, at + PACKET_BYTES);
    const header = packet[0] && decodeAddress(packet)?.packet === 0 && decodeHeader(packet);
    if (!header || (header.number & NO_PAGE) === NO_PAGE) continue;
    sent.set(header.number, (sent.get(header.number) ?? 0) + 1);
    const subcode = parseInt(String(sent.get(header.number)), 16);
    packet.set(encodeHeader({ ...header, subcode }).subarray(0, HEADER_TEXT_AT));
  }
  return t42;
}

export default function (bench: Bench) {
  const carousel = bench.input('export.t42', 'make-t42 --pages 799 --cycles 8');
  bench.input('export.vbi', `zvbi-peer modulate --card bt8x8 --noise 20 --seed 1 <${carousel}`);
  bench.input('export.vbr', 'vbi-read export.t42 | tt-decode');
  // Text is so quick that it takes this many pages to keep the peer busy for a second.
  const long = readFileSync(bench.input('export-long.t42', 'make-t42 --pages 799 --cycles 16'));
  writeFileSync(join(bench.folder, 'export-many.t42'), numberApart(long));
  bench.input('export-many.vbr', 'vbi-read export-many.t42 | tt-decode');

  /** The limit is to read the input, and to copy the finished files. */
  function race(work: string, target: number | undefined, mine: string, theirs: string) {
    const [input] = /export[\w-]*\.(vbr|t42|vbi)/.exec(mine);
    bench.time(`${prepare}; ${mine} && rm -rf ${OUT}-done && mv ${OUT} ${OUT}-done`);
    const limit = `cat ${input} && cp -r ${OUT}-done/. ${OUT}`;
    bench.compare({ work, ours: mine, peer: theirs, limit, prepare, target });
  }
  const pngs = `${peer('png')} <export.t42`;
  race('Pages to PNG files', 5, `${ours('png')} --input export.vbr`, pngs);
  race('T42 to PNG files', undefined, `vbi-read export.t42 | tt-decode | ${ours('png')}`, pngs);
  race(
    'A raw capture to PNG files',
    4,
    `vbi-read export.vbi --card bt8x8 --sliced | tt-decode | ${ours('png')}`,
    `zvbi-peer slice --card bt8x8 <export.vbi | ${peer('png')}`,
  );
  for (const [name, format] of Object.entries({ HTML: 'html', text: 'text' })) {
    const mine = `${ours(format)} --input export-many.vbr`;
    race(`Pages to ${name} files`, undefined, mine, `${peer(format)} <export-many.t42`);
  }

  function meanSize(command: string) {
    bench.time(`${prepare}; ${command}`);
    const names = readdirSync(join(bench.folder, OUT));
    const sizes = names.map((name) => statSync(join(bench.folder, OUT, name)).size);
    return sizes.reduce((sum, size) => sum + size) / sizes.length;
  }
  const ratio = meanSize(`${ours('png')} --input export.vbr`) / meanSize(pngs);
  bench.figure('Size of PNG files beside the peer', `${ratio.toFixed(2)}×`, '1.25×', ratio <= 1.25);
  bench.time(`rm -rf ${OUT} ${OUT}-done`);
}
