// The VBI lines of a TBC file with whole fields. No peer reads these, so it stands beside `cat`.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PAL, tbcFields } from '../source/tape-files.js';
import type { Bench } from './bench.js';

/** A second of tape is played this many times, which makes 2.1 GB. */
const SECONDS = 60;

export default function (bench: Bench) {
  const dump = bench.input(
    'tbc-second.vbi',
    `head -c ${25 * 32 * 42} <(make-t42 --pages 40 --cycles 2) | tape-channel --preset typical`,
  );
  writeFileSync(join(bench.folder, 'tbc-second.tbc'), Buffer.concat(tbcFields(dump)));
  bench.input('minute.tbc', `cat ${'tbc-second.tbc '.repeat(SECONDS)}`);
  const fields = Array.from({ length: 50 * SECONDS }, (_, at) => ({ isFirstField: at % 2 === 0 }));
  writeFileSync(
    join(bench.folder, 'minute.tbc.json'),
    JSON.stringify({ videoParameters: PAL, fields }),
  );
  for (const [work, flags] of [
    ['Reading the VBI lines of a 2.1 GB `.tbc` file', ''],
    ['The same, and slicing them as tape', '--sliced'],
  ]) {
    const limit = 'cat minute.tbc';
    bench.compare({ work, ours: `vbi-read minute.tbc ${flags}`, peer: limit, limit });
  }
}
