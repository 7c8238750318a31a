// Runs the built tools as a user would.
import { spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Our tools and the scripts in test/peers/bin are on the path. */
export const ENV = {
  ...process.env,
  PATH: [join(ROOT, 'dist/bin'), join(ROOT, 'test/peers/bin'), process.env.PATH].join(':'),
  LC_ALL: 'C.UTF-8',
  NODE_EXTRA_CA_CERTS: undefined,
  VBI_SOURCE: undefined,
};

/** tap puts its loaders into NODE_OPTIONS at every spawn, and they would slow each tool down. */
const bashArguments = (command: string) => [
  '-o',
  'pipefail',
  '-c',
  `unset NODE_OPTIONS; ${command}`,
];

/** Runs a bash command line with pipefail. `bytes` is stdout undecoded. */
export function sh(
  command: string,
  { cwd = ROOT, input = undefined, env = {}, timeout = 120_000 } = {},
) {
  const result = spawnSync('bash', bashArguments(command), {
    cwd,
    input,
    timeout,
    env: { ...ENV, ...env },
    stdio: [input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'],
    maxBuffer: 2 ** 29,
  });
  return {
    status: result.status,
    bytes: result.stdout,
    get stdout() {
      return result.stdout.toString();
    },
    stderr: result.stderr.toString(),
  };
}

/** Starts a bash command line as the leader of a new process group. */
export function start(command: string, { cwd = ROOT, env = {} } = {}) {
  const options = { cwd, env: { ...ENV, ...env }, detached: true };
  return spawn('bash', bashArguments(command), options);
}

const scratches = [];
process.on('exit', () => {
  for (const folder of scratches) rmSync(folder, { recursive: true, force: true });
});

/** An empty folder that is removed when the test file ends. */
export function scratch() {
  scratches.push(mkdtempSync(join(tmpdir(), 'vbikit-')));
  return scratches.at(-1);
}

export function jsonLines(text: string) {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** A path in the corpus. Captures from virtual devices are beside it, in `../corpus-virtual`. */
export function corpus(path: string) {
  return join(process.env.VBIKIT_CORPUS ?? 'no-corpus', path);
}

const PROBES = {
  libzvbi: 'zvbi-peer --path',
  numpy: 'python3 -c "import numpy"',
};

/** Options for `t.test` that skip it, saying why, unless all of these are at hand. */
export function needs(...things: string[]) {
  for (const thing of things) {
    if (thing === 'corpus') {
      if (!existsSync(corpus('t42'))) return { skip: 'set VBIKIT_CORPUS to the corpus folder' };
    } else if (sh(PROBES[thing] ?? `command -v ${thing}`).status !== 0) {
      return { skip: `${thing} is not installed` };
    }
  }
  return {};
}
