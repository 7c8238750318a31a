// Gives each bundled tool its compiled form: V8's code for the functions that typical runs call.
// Code for all of them would take longer to load than it saves.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';

/** Each run adds to what the tool's earlier runs compiled. */
function run(line, input) {
  const [tool, ...args] = line.split(' ');
  const command = ['-r', './scripts/keep-code.cjs', `dist/tools/${tool}.cjs`, ...args];
  return spawnSync(process.execPath, command, { input, maxBuffer: 2 ** 26 }).stdout;
}

export function warmTools() {
  for (const tool of readdirSync('dist/bin')) run(`${tool} --version`);
  const sliced = run('vbi-slice', run('vbi-read samples/magazine.vbi'));
  run('vbi-read --sliced samples/magazine.vbi');
  const pages = run('tt-decode', run('vbi-read samples/magazine.t42'));
  run('tt-export png', pages);
  run('tt-export text html json', pages);
  run('tt-export srt', run('cc-decode', run('vbi-read samples/captions.scc')));
  run('vbi-read', run('vbi-write ts', sliced));
}
