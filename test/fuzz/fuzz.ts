// `make fuzz [ONLY=pattern] [CASES=n]`: each target in a process of its own, as many at once as there are cores.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { loadTargets } from './harness.js';

/** A target that gets no further for this many minutes has met a case that never ends. */
const HUNG_MINUTES = 5;
const [cases = '1000000', only] = process.argv.slice(2);

// tsx names each closure as it is made, which would take much of a short case's time.
const bundle = fileURLToPath(new URL(`../../.cache/fuzz/${process.pid}.mjs`, import.meta.url));
await build({
  entryPoints: [fileURLToPath(new URL('one.ts', import.meta.url))],
  outfile: bundle,
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
});
process.on('exit', () => rmSync(bundle));

async function run(name: string): Promise<string | undefined> {
  const child = fork(bundle, [name, cases], { execArgv: ['--expose-gc'] });
  let last = { reached: 0, failure: undefined };
  let silent = 0;
  child.on('message', (message) => ([last, silent] = [message, 0]));
  const timer = setInterval(() => ++silent > HUNG_MINUTES && child.kill('SIGKILL'), 60_000);
  const [status] = await once(child, 'close');
  clearInterval(timer);
  return status === 0 ? last.failure : `hung or died soon after case ${last.reached}`;
}

const names = (await loadTargets(only)).map(({ name }) => name);
if (names.length === 0) throw new Error(`no target's name matches "${only}"`);
await Promise.all(
  Array.from({ length: availableParallelism() }, async () => {
    for (let name; (name = names.shift());) {
      const began = Date.now();
      const failure = await run(name);
      if (failure) process.exitCode = 1;
      const seconds = Math.round((Date.now() - began) / 1000);
      console.log(`${name}: ${failure ?? `${cases} cases passed in ${seconds} s`}`);
    }
  }),
);
