// The stages that no peer has on their own, and how the whole pipeline grows with its input.
import type { Bench } from './bench.js';

const MAX_TIME_GROWTH = 11;
const MAX_MEGABYTES = 150;

export default function (bench: Bench) {
  bench.input(
    'stages.vbi',
    'make-t42 --pages 799 --cycles 8 | zvbi-peer modulate --card bt8x8 --noise 20',
  );
  bench.input('stages.vbr', 'vbi-read stages.vbi');
  bench.compare({
    work: 'vbi-read alone, 265 MB',
    ours: 'vbi-read stages.vbi',
    limit: 'cat stages.vbi',
  });
  bench.compare({
    work: 'vbi-slice alone, 265 MB',
    ours: 'vbi-slice stages.vbr',
    limit: 'cat stages.vbr',
  });

  const [short, long] = [1, 10].map((times) =>
    bench.time(`cat ${'stages.vbr '.repeat(times)} | vbi-slice | tt-decode | tt-export json`),
  );
  const growth = long.cpu / short.cpu;
  const work = 'From raw frames to JSON, with ten times the input';
  bench.figure(
    `${work}: time`,
    `${growth.toFixed(1)}×`,
    `${MAX_TIME_GROWTH}×`,
    growth <= MAX_TIME_GROWTH,
  );
  const memory = `${short.megabytes.toFixed(0)} and ${long.megabytes.toFixed(0)} MB`;
  bench.figure(`${work}: memory`, memory, `${MAX_MEGABYTES} MB`, long.megabytes <= MAX_MEGABYTES);
}
