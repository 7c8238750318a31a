// What live capture costs once it is running.
import type { Bench } from './bench.js';

const [SHORT, LONG] = [125, 625];
const LIMIT = 5;

export default function (bench: Bench) {
  bench.input('live.vbi', `vbi-read sim --frames ${LONG} --noise 20 | vbi-write raw`);
  const cost = (frames: number) =>
    bench.time(
      `vbi-read live.vbi --realtime --frames ${frames} | vbi-slice | tt-decode --page 100 --follow | tt-export png`,
    ).cpu;
  // The difference between two runs leaves start-up out.
  const percent = (100 * (cost(LONG) - cost(SHORT))) / ((LONG - SHORT) / 25);
  bench.figure(
    'The headline pipeline with `--follow`, in real time',
    `${percent.toFixed(1)}% of one core`,
    `under ${LIMIT}%`,
    percent < LIMIT,
  );
}
