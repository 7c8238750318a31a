// tt-decode --merge on ten minutes of a full service, and its accuracy on simulated tape.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sh } from '../support/tools.js';
import { mark, misread } from '../teletext/merge-support.js';
import type { Bench } from './bench.js';

const SEEDS = Array.from({ length: 24 }, (_, at) => at + 1);

export default function (bench: Bench) {
  const carousel = readFileSync(bench.input('merge.t42', 'make-t42 --pages 799 --cycles 8'));
  const tape = Buffer.concat([1, 2, 3, 4].map((seed) => misread(carousel, 0.01, seed)));
  writeFileSync(join(bench.folder, 'merge-tape.t42'), tape);
  bench.input('merge.vbr', 'vbi-read merge-tape.t42');
  bench.input('merge-long.vbr', 'vbi-read $(yes merge-tape.t42 | head -10)');
  const [short, long] = ['merge.vbr', 'merge-long.vbr'].map((name) =>
    bench.time(`tt-decode --merge ${name}`),
  );
  bench.figure(
    '`--merge`, 1% of bytes wrong',
    `${Math.round(tape.length / 42 / short.cpu)} packets/s`,
  );
  const growth = long.cpu / short.cpu;
  bench.figure(
    '`--merge`, time for ten times the input',
    `${growth.toFixed(1)}×`,
    '11×',
    growth <= 11,
  );
  const memory = `${short.megabytes.toFixed(0)} and ${long.megabytes.toFixed(0)} MB`;
  bench.figure('`--merge`, memory for both', memory, '150 MB', long.megabytes <= 150);

  const marks = SEEDS.map((seed) => {
    const sent = bench.input(`merge-${seed}.t42`, `make-t42 --pages 16 --cycles 5 --seed ${seed}`);
    const raw = bench.input(
      `merge-${seed}.vbi`,
      `tape-channel --preset worn --seed ${seed} <${sent}`,
    );
    const { bytes } = sh(`vbi-read ${raw} | vbi-slice | tt-decode --merge | tt-export t42`);
    return mark(readFileSync(sent), bytes, 3);
  });
  const total = (key: string) => marks.reduce((sum, each) => sum + each[key], 0);
  const exact = (100 * total('exact')) / total('rows');
  bench.figure(
    '`worn`, five repeats, merged: rows exact',
    `${exact.toFixed(2)}%`,
    '99.5%',
    exact >= 99.5,
  );
  bench.figure(
    '`worn`, five repeats, merged: ghost pages',
    String(total('ghosts')),
    '0',
    total('ghosts') === 0,
  );
}
