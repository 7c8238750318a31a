// The tape receiver: its speed beside libzvbi's off air, and its accuracy over several decks.
import { existsSync } from 'node:fs';
import { corpus, sh } from '../support/tools.js';
import type { Bench } from './bench.js';

const SEEDS = (process.env.TAPE_SEEDS ?? '101 102 103 104 105 106').split(' ');
const TARGETS = { good: 99.5, typical: 99, worn: 90 };

export default function (bench: Bench) {
  // 200,000 lines. The service goes round ten times, and each line has noise of its own.
  const real = corpus('t42/de-br-2000-level25.t42');
  const service = existsSync(real) ? `cat ${real}` : 'make-t42 --pages 799 --cycles 2';
  const cycle = bench.input('tape-cycle.t42', `head -c ${625 * 32 * 42} <(${service})`);
  const sent = bench.input('tape-service.t42', `cat ${`${cycle} `.repeat(10)}`);
  bench.input('tape-service.vbr', `tape-channel --preset typical <${sent} | vbi-read --card bt8x8`);
  bench.input('tape-service-air.vbi', `zvbi-peer modulate --card bt8x8 --noise 20 <${sent}`);
  bench.compare({
    work: `Tape of a ${existsSync(real) ? 'real' : 'generated'} service, one thread, beside libzvbi off air`,
    ours: 'vbi-slice --threads 1 tape-service.vbr',
    peer: 'zvbi-peer slice --card bt8x8 <tape-service-air.vbi',
    limit: 'cat tape-service.vbr',
    target: 1 / 12,
    rounds: 3,
  });
  bench.compare({
    work: 'The same with `--mode tape`',
    ours: 'vbi-slice --threads 1 --mode tape tape-service.vbr',
    peer: 'zvbi-peer slice --card bt8x8 <tape-service-air.vbi',
    limit: 'cat tape-service.vbr',
    rounds: 3,
  });
  bench.compare({
    work: 'Tape, two threads beside one',
    ours: 'vbi-slice --threads 2 tape-service.vbr',
    peer: 'vbi-slice --threads 1 tape-service.vbr',
    limit: 'cat tape-service.vbr',
    target: 1.8,
    rounds: 3,
    measure: 'wall',
  });

  function accuracy(work: string, channel: (seed: string) => string, target: number) {
    const scores = SEEDS.map((seed) => {
      const truth = bench.input(
        `tape-${seed}.t42`,
        `make-t42 --pages 16 --cycles 5 --seed ${seed}`,
      );
      const slice = 'vbi-read --card bt8x8 | vbi-slice | vbi-write t42 --keep-empty';
      return JSON.parse(sh(`${channel(seed)} <${truth} | ${slice} | score ${truth} -`).stdout);
    });
    const mean = (100 * scores.reduce((sum, { exactShare }) => sum + exactShare, 0)) / SEEDS.length;
    const invented = scores.reduce((sum, { falsePackets }) => sum + falsePackets, 0);
    const value = `${mean.toFixed(2)}% exact, ${invented} false`;
    bench.figure(work, value, `${target}%`, mean >= target && invented === 0);
  }
  for (const [preset, target] of Object.entries(TARGETS)) {
    accuracy(`Tape, ${preset}`, (seed) => `tape-channel --preset ${preset} --seed ${seed}`, target);
  }
  accuracy(
    'Off air, noise 60',
    (seed) => `zvbi-peer modulate --card bt8x8 --noise 60 --seed ${seed}`,
    99,
  );
}
