// The real VHS capture, in the other forms in which archivists keep a tape.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { corpus, jsonLines, needs, scratch, sh } from '../support/tools.js';
import { DUMP, tbcFields, toVideo } from './tape-files.js';

const cwd = scratch();
const run = (command) => sh(command, { cwd });
const capture = corpus('raw/vhs-bbc1-1996-bt8x8');
const dump = `${capture}.vbi`;

function recover(file) {
  const { bytes } = run(`vbi-read ${file} | vbi-slice | tee sliced.vbr | vbi-write t42`);
  const text = String.fromCharCode(...bytes.map((byte) => Math.max(byte & 127, 32)));
  const packets = text.match(/.{42}/gs) ?? [];
  // The key has the last 32 characters of a header, and all 40 of a row.
  const rows = new Set(packets.flatMap((packet) => [2, 10].map((at) => packet.slice(at).trim())));
  const pages = jsonLines(run('tt-decode --merge sliced.vbr | tt-export json').stdout);
  return { rows, pages: pages.map(({ page, crc, text }) => ({ page, crc, text })) };
}

t.test('a real VHS capture', needs('corpus', 'ffmpeg'), async (t) => {
  run(`ffmpeg -v error -f u8 -i ${dump} tape.flac`);
  const { pages } = recover(dump);
  t.equal(pages.length, 6);
  t.strictSame(recover('tape.flac').pages, pages, 'gives the same pages from FLAC');

  writeFileSync(join(cwd, 'tape.tbc'), Buffer.concat(tbcFields(dump)));
  toVideo(dump, join(cwd, 'ffv1.mkv'), '-c:v ffv1 -pix_fmt yuv422p');
  toVideo(dump, join(cwd, 'v210.mov'), '-c:v v210', { height: 576, top: 3 });
  const stack = '[0]scale=720:32[lines];[1][lines]overlay=shortest=1';
  run(
    `ffmpeg -v error ${DUMP} -i ${dump} -f lavfi -i smptebars=720x608 -lavfi '${stack}' -c:v ffv1 squeezed.mkv`,
  );
  const key = readFileSync(`${capture}.rows.tsv`, 'utf8').trimEnd().split('\n').slice(1);
  for (const [file, form] of [
    ['tape.tbc', 'a TBC file'],
    ['ffv1.mkv', 'FFV1'],
    ['v210.mov', 'v210, where only teletext shows that the fields are changed over'],
    ['squeezed.mkv', 'a picture with whole lines squeezed in, one field above the other'],
  ]) {
    const { rows, pages } = recover(file);
    const found = key.filter((line) => rows.has(line.split('\t')[4].trim())).length;
    t.ok(found >= 80, `${found} of ${key.length} rows from ${form}`);
    const verified = pages.filter(({ crc }) => crc === 'match').map(({ page }) => page);
    t.strictSame(
      verified.sort(),
      ['100', '414'],
      "and both whole pages match the broadcaster's CRC",
    );
  }
});
