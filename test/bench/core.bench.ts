import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/tools.js';
import type { Bench } from './bench.js';

const STARTS = 10;

export default function (bench: Bench) {
  const often = (command) => `for run in {1..${STARTS}}; do ${command}; done`;
  for (const tool of readdirSync(join(ROOT, 'dist/bin'))) {
    bench.compare({
      work: `Starting ${tool} ${STARTS} times, beside \`node -e 0\``,
      ours: often(`${tool} --version`),
      peer: often('node -e 0'),
      target: 0.5,
      measure: 'wall',
    });
  }
}
