// `make soak [HOURS=n] [ONLY=word]`: a simulated day through every tool, watching its memory.
// The channel changes every five minutes. One stream's 33-bit PTS wraps after 26.5 hours, and
// another's wraps and jumps back every five minutes. SCC time codes wrap after 24 hours.
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openCapture } from '../../lib/source/capture.js';
import { film, join as joinPackets, subtitle, WRAP } from '../container/mpeg/streams.js';
import { ROOT, scratch, sh, start } from '../support/tools.js';

const HOURS = Number(process.argv[2] ?? 27);
/** Only the command lines that hold this word are run. */
const ONLY = process.argv[3] ?? '';
const FRAMES = Math.round(HOURS * 3600 * 25);
const STINT = 7500;
const RAW_STINT = 250;
const TAPE_STINT = 100;
/** The tape receiver is slow, so it gets a minute for each hour. */
const TAPE_SHARE = 1 / 60;
const MAX_MB = 150;
/** The tape receiver also has its memory of lines, and threads. */
const MAX_TAPE_MB = 200;
/** Buffers that are no longer in use can pile up to this size before V8 frees them. */
const MAX_GROWTH_MB = 32;
const SAMPLE_MS = 200;
/** Fewer samples than this show only a process starting. */
const LEAST_SAMPLES = 4;
const TOOLS = readdirSync(join(ROOT, 'dist/bin'));

if (!(FRAMES > 0)) throw new Error(`HOURS takes a number above 0, not "${process.argv[2]}"`);

const cwd = scratch();
const made = sh(
  `set -e
  vbi-read sim --sliced --frames ${STINT} > one.vbr
  make-t42 --pages 200 --cycles 70 --seed 1 --subtitles > two.t42
  vbi-read two.t42 --frames ${STINT} > two.vbr
  for name in one two; do
    vbi-read $name.vbr --frames ${RAW_STINT} | vbi-write raw --card bt601 > $name.vbi
    vbi-read $name.vbr --frames ${TAPE_STINT} | vbi-write t42 --keep-empty > $name-part.t42
  done
  tape-channel --preset good --seed 1 < one-part.t42 > one-tape.vbi
  tape-channel --preset worn --seed 2 < two-part.t42 > two-tape.vbi`,
  { cwd },
);
if (made.status !== 0) throw new Error(made.stderr);
const wrapping = film({
  seconds: STINT / 25,
  start: WRAP - STINT / 50,
  packetsAt: (time) => (time % 2 === 0 ? subtitle(`Second ${time}`) : []),
});
writeFileSync(join(cwd, 'wrapping.ts'), joinPackets(wrapping));

const loop = (files: string, frames: number) =>
  `for _ in $(seq ${Math.ceil(FRAMES / frames)}); do cat ${files}; done`;
const CHANNELS = loop('one.vbr two.vbr', 2 * STINT);
const RAW_CHANNELS = `${loop('one.vbi two.vbi', 2 * RAW_STINT)} | vbi-read --card bt601`;

/** Asks the viewer for each kind of thing that it serves. */
async function browse(running: () => boolean, printed: () => string) {
  const paths = ['', '100', '200', '100.png', '888.srt', 'search?q=the', 'api/pages'];
  let served = 0;
  for (let turn = 0; running(); turn++) {
    const url = /^http\S+/.exec(printed())?.[0];
    // The server may be stopped in the midst of a request.
    const response = url && (await fetch(url + paths[turn % paths.length]).catch(() => undefined));
    if (response && (await response.arrayBuffer().catch(() => undefined)) && response.ok) served++;
    await sleep(50);
  }
  if (served === 0) throw new Error('tt-serve served nothing');
}

/** One client of the proxy that never reads, and others that come and go. */
async function comeAndGo(running: () => boolean) {
  const socket = join(cwd, 'soak.sock');
  while (running() && !existsSync(socket)) await sleep(20);
  const stalled = await openCapture(socket);
  let served = 0;
  for (let turn = 0; running(); turn++) {
    // The proxy may end at any point of a visit.
    const client = await openCapture(socket, { sliced: turn % 2 === 0 }).catch(() => undefined);
    if (await client?.read(1).catch(() => undefined)) served++;
    await client?.close();
    await sleep(100);
  }
  await stalled.close();
  if (served === 0) throw new Error('vbi-proxy served no passing client');
}

/** Command lines, each with what visits it while it runs. A branch that ends early fails its tee. */
const RUNS = [
  [
    `${CHANNELS} | vbi-write ts | vbi-read |
      tee >(vbi-dump --summary > summary.txt) >(tt-decode --subtitles | tt-export srt > cues.srt) \\
        >(tt-decode --merge | tt-export json > /dev/null) |
      tt-decode | tee >(tt-store pages.db) | tt-export png html --output 'pages/%c/%s.%e'`,
  ],
  [`tt-store get pages.db --replay | tt-export text > /dev/null`],
  [
    `${loop('wrapping.ts', STINT)} | vbi-read | tee >(vbi-dump --json > /dev/null) |
      tt-decode --page 888 | tt-export ttml > /dev/null`,
  ],
  [
    `${CHANNELS} | { tt-decode; touch ended; } |
      { tt-serve --port 0 <&0 & while [ ! -e ended ]; do sleep 1; done; kill $!; wait $!; }`,
    browse,
  ],
  [`tt-encode ${join(ROOT, 'samples/pages')} --frames ${FRAMES} > /dev/null`],
  // Every version of every page replaces the one before it.
  [`${CHANNELS} | tt-decode > pages.vbr; cat pages.vbr | tt-encode --frames ${FRAMES} > /dev/null`],
  [`vbi-mix <(${CHANNELS}) <(${loop('wrapping.ts', STINT)} | vbi-read) | vbi-write ts > /dev/null`],
  // A subtitle format keeps tt-cap reading to the end.
  [`${CHANNELS} | tt-cap -vbi - -name 'cap/%s.%e' -format png '100-899.*' -format srt 888`],
  [
    `vbi-read sim --sliced --standard 525 --frames ${Math.round(1.2 * FRAMES)} |
      tee >(vbi-write scc > /dev/null) | cc-decode | tt-export vtt > /dev/null`,
  ],
  [
    `${RAW_CHANNELS} | vbi-slice --keep-raw | tee >(vbi-dump --scope scope.png) |
      vbi-slice | tee >(vbi-write raw --card bt601 > /dev/null) | vbi-write t42 > /dev/null`,
  ],
  [
    `${loop('one-tape.vbi two-tape.vbi', (2 * TAPE_STINT) / TAPE_SHARE)} | vbi-read --card bt8x8 |
      vbi-slice --mode tape --threads 2 > /dev/null`,
  ],
  [
    `{ ${RAW_CHANNELS} | vbi-proxy - --socket soak.sock; } & proxy=$!
    until [ -S soak.sock ] || ! kill -0 $proxy; do sleep 0.1; done
    vbi-read soak.sock --sliced > /dev/null && wait $proxy`,
    comeAndGo,
  ],
];

/** The command line and the megabytes in use of each of our tools in a process group. */
function sample(group: number) {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const status = readFileSync(`/proc/${pid}/status`, 'utf8');
      if (!status.includes(`NSpgid:\t${group}\n`)) return [];
      const [node, path, ...words] = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0');
      const tool = basename(path);
      if (basename(node) !== 'node' || !TOOLS.includes(tool)) return [];
      const megabytes = Number(/VmRSS:\s*(\d+)/.exec(status)[1]) / 1024;
      return [{ pid, tool, command: [tool, ...words].join(' ').trim(), megabytes }];
    } catch {
      return []; // No process, or one that has just ended.
    }
  });
}

/** Runs a command line to its end, and gives the samples of each process. */
async function watch(line: string, visit?) {
  const shell = start(line, { cwd });
  let [printed, said, running] = ['', '', true];
  shell.stdout.on('data', (text) => (printed += text));
  shell.stderr.on('data', (text) => (said = (said + text).slice(-4000)));
  const processes = new Map();
  const timer = setInterval(() => {
    for (const { pid, megabytes, ...names } of sample(shell.pid)) {
      if (!processes.has(pid)) processes.set(pid, { ...names, history: [] });
      processes.get(pid).history.push(megabytes);
    }
  }, SAMPLE_MS);
  const stop = () => process.kill(-shell.pid, 'SIGKILL');
  process.on('exit', stop);
  const closed = once(shell, 'close').then(([status]) => {
    running = false;
    clearInterval(timer);
    process.off('exit', stop);
    if (status !== 0) throw new Error(`${line}\n${said}`);
  });
  await Promise.all([
    closed,
    visit?.(
      () => running,
      () => printed,
    ),
  ]);
  return processes.values();
}

function verdictOf(early: number, late: number, samples: number, limit: number) {
  if (Math.max(early, late) >= limit) return 'TOO LARGE';
  if (samples < LEAST_SAMPLES) return 'too brief';
  return late < early + MAX_GROWTH_MB ? 'flat' : 'GROWS';
}

// The pipelines have process groups of their own, which Ctrl-C does not reach.
process.on('SIGINT', () => process.exit(130));

const unwatched = new Set(TOOLS);
console.log('| Tool | MB in the first half | In the second | |\n|---|--:|--:|---|');
for (const [line, visit] of RUNS.filter(([line]) => line.includes(ONLY))) {
  for (const { tool, command, history } of await watch(line, visit)) {
    const half = Math.ceil(history.length / 2);
    const [early, late] = [history.slice(0, half), history.slice(half)].map((part) =>
      part.reduce((most, megabytes) => Math.max(most, megabytes), 0),
    );
    const limit = command.includes('--mode tape') ? MAX_TAPE_MB : MAX_MB;
    const verdict = verdictOf(early, late, history.length, limit);
    if (verdict !== 'too brief') unwatched.delete(tool);
    if (verdict !== 'too brief' && verdict !== 'flat') process.exitCode = 1;
    console.log(`| \`${command}\` | ${early.toFixed(0)} | ${late.toFixed(0)} | ${verdict} |`);
  }
}
if (unwatched.size > 0 && !ONLY) {
  console.log(`\nNot watched for long enough: ${[...unwatched].join(', ')}`);
  process.exitCode = 1;
}
