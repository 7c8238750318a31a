// `make soak [HOURS=n]`: a simulated day through every tool, watching its memory.
// The channel changes every five minutes, and the 33-bit PTS wraps after 26.5 hours.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { scratch, sh, start } from '../support/tools.js';

const HOURS = Number(process.argv[2] ?? 27);
const FRAMES = Math.round(HOURS * 3600 * 25);
const STINT = 7500;
const MAX_MB = 150;
/** V8 enlarges its young generation in steps up to this size, late in a tool that allocates slowly. */
const MAX_GROWTH_MB = 32;

const cwd = scratch();
const made = sh(
  `set -e
  vbi-read sim --sliced --frames ${STINT} > one.vbr
  make-t42 --pages 200 --cycles 70 --seed 1 --subtitles > two.t42
  vbi-read two.t42 --frames ${STINT} > two.vbr
  vbi-read sim --sliced --standard 525 --frames ${STINT} > captions.vbr
  vbi-read sim --sliced --frames 250 | vbi-write raw --card bt601 > raw.vbi`,
  { cwd },
);
if (made.status !== 0) throw new Error(made.stderr);

const loop = (files, frames) =>
  `for _ in $(seq ${Math.ceil(FRAMES / frames)}); do cat ${files}; done`;
const PIPELINES = [
  `${loop('one.vbr two.vbr', 2 * STINT)} | vbi-write ts | vbi-read |
    tee >(vbi-dump --summary > summary.txt) >(tt-decode --subtitles | tt-export srt > cues.srt) \\
      >(tt-decode --merge | tt-export json > /dev/null) |
    tt-decode | tee >(tt-store pages.db) | tt-export png html --output 'pages/%c/%s.%e'`,
  `${loop('one.vbr two.vbr', 2 * STINT)} | { tt-decode; touch ended; } |
    { tt-serve --port 0 <&0 & while [ ! -e ended ]; do sleep 1; done; kill $!; wait; }`,
  `${loop('captions.vbr', STINT)} | cc-decode | tt-export vtt > /dev/null`,
  `${loop('raw.vbi', 250)} | vbi-read --card bt601 | vbi-slice | vbi-write t42 > /dev/null`,
];

/** Megabytes in use by each of our tools in a process group. */
function sample(group: number) {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const status = readFileSync(`/proc/${pid}/status`, 'utf8');
      if (!/^Name:\tnode/.test(status) || !status.includes(`NSpgid:\t${group}\n`)) return [];
      const words = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0').slice(1);
      return [
        [
          `${pid} ${words
            .join(' ')
            .replace(/^\S*\//, '')
            .trim()}`,
          Number(/VmRSS:\s*(\d+)/.exec(status)[1]) / 1024,
        ],
      ];
    } catch {
      return []; // No process, or one that has just ended.
    }
  });
}

console.log('| Tool | MB in the first half | In the second | |\n|---|--:|--:|---|');
for (const pipeline of PIPELINES) {
  const shell = start(pipeline, { cwd });
  let said = '';
  shell.stderr.on('data', (text) => (said = (said + text).slice(-4000)));
  const histories = new Map<string, number[]>();
  const timer = setInterval(() => {
    for (const [tool, megabytes] of sample(shell.pid))
      histories.set(tool, [...(histories.get(tool) ?? []), megabytes]);
  }, 500);
  const [status] = await once(shell, 'close');
  clearInterval(timer);
  if (status !== 0) throw new Error(`${pipeline}\n${said}`);
  for (const [tool, history] of histories) {
    const half = Math.ceil(history.length / 2);
    const [early, late] = [history.slice(0, half), history.slice(half)].map((part) =>
      Math.max(0, ...part),
    );
    const flat = late < early + MAX_GROWTH_MB && Math.max(early, late) < MAX_MB;
    if (!flat) process.exitCode = 1;
    console.log(
      `| \`${tool.replace(/^\d+ /, '')}\` | ${early.toFixed(0)} | ${late.toFixed(0)} | ${flat ? 'flat' : 'GROWS'} |`,
    );
  }
}
