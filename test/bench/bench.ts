// `make bench [ONLY=word]`: runs test/bench/*.bench.ts, or those whose names hold the word.
// Each default-exports `(bench: Bench) => void | Promise<void>`.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, sh } from '../support/tools.js';

const FOLDER = process.env.BENCH_DIR ?? join(ROOT, '.cache/bench');
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);

export interface Comparison {
  work: string;
  /** Bash command lines, run in the folder of inputs. Their stdout is discarded. */
  ours: string;
  peer?: string;
  /** The least that the work could take: as a rule, `cat` moving the same bytes. */
  limit?: string;
  /** Run, untimed, before each command: `rm -rf out`. */
  prepare?: string;
  /** The least speed relative to the peer. */
  target?: number;
  /** Fewer than usual, for a slow command. */
  rounds?: number;
  /** User and system time of all processes, unless threads or waiting are the point. */
  measure?: 'cpu' | 'wall';
}

export interface Bench {
  /** The folder of inputs, which are kept between runs. */
  folder: string;
  /** Makes the input from a command's stdout unless it is there, and gives its path. */
  input(name: string, command: string): string;
  /** Seconds, and the peak memory of the largest process, for one run. */
  time(command: string): { cpu: number; wall: number; megabytes: number };
  /** Runs the commands in turn for several rounds, and adds their medians to the table. */
  compare(comparison: Comparison): void;
  /** Adds a result that is not a race between commands. */
  figure(work: string, value: string, target?: string, met?: boolean): void;
}

// The compiled peer is called directly: its wrapper script would cost it 5 ms.
const peerProgram = sh('zvbi-peer --path').stdout.trim();

function run(command: string) {
  const direct = peerProgram ? command.replaceAll('zvbi-peer ', `${peerProgram} `) : command;
  const result = sh(direct, { cwd: FOLDER, timeout: 900_000 });
  if (result.status !== 0) throw new Error(`${command}\n${result.stderr}`);
  return result;
}

function time(command: string) {
  const quoted = `'${`{ ${command}\n} >/dev/null`.replaceAll("'", "'\\''")}'`;
  const { stderr } = run(
    `TIMEFORMAT='%3R %3U %3S'; time /usr/bin/time -o .memory -f %M bash -o pipefail -c ${quoted}`,
  );
  const [wall, user, system] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return {
    cpu: user + system,
    wall,
    megabytes: Number(readFileSync(join(FOLDER, '.memory'), 'utf8')) / 1024,
  };
}

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];
const verdict = (met?: boolean) => (met === undefined ? '' : met ? 'met' : 'MISSED');
const formatSpeed = (ratio: number) =>
  ratio < 0.1 ? `1/${(1 / ratio).toFixed(1)}` : `${ratio.toFixed(2)}×`;
const row = (...cells: string[]) => console.log(`| ${cells.join(' | ')} |`);

function compare(comparison: Comparison) {
  const { work, ours, peer, limit, prepare, target, rounds = ROUNDS, measure = 'cpu' } = comparison;
  const commands = [ours, peer, limit];
  const runs = commands.map(() => []);
  if (prepare) run(prepare);
  if (limit) run(`{ ${limit}\n} >/dev/null`); // brings the input into the cache
  for (let round = 0; round < Math.min(rounds, ROUNDS); round++) {
    commands.forEach((command, index) => {
      if (!command) return;
      if (prepare) run(prepare);
      runs[index].push(time(command));
    });
  }
  const [mine, theirs, least] = runs.map((times) => median(times.map((one) => one[measure])));
  const ms = (seconds?: number) => (seconds === undefined ? '' : (1000 * seconds).toFixed(0));
  row(
    measure === 'wall' ? `${work} (wall clock)` : work,
    ms(mine),
    ms(theirs),
    peer ? formatSpeed(theirs / mine) : '',
    target ? `${formatSpeed(target)} ${verdict(theirs / mine >= target)}` : '',
    ms(least),
    Math.max(...runs[0].map(({ megabytes }) => megabytes)).toFixed(0),
  );
}

const figures = [];
const bench: Bench = {
  folder: FOLDER,
  time,
  compare,
  figure: (work, value, target = '', met) =>
    void figures.push([work, value, `${target} ${verdict(met)}`.trim()]),
  input(name, command) {
    const path = join(FOLDER, name);
    if (!existsSync(path)) {
      run(`{ ${command}\n} > .part`);
      renameSync(join(FOLDER, '.part'), path);
    }
    return path;
  },
};

mkdirSync(FOLDER, { recursive: true });
console.log(`On Node ${run('node --version').stdout.trim()}\n`);
row('Work', 'vbikit, ms', 'Peer, ms', 'Speed beside peer', 'Target', 'Limit, ms', 'Peak MB');
row('---', '--:', '--:', '--:', '---', '--:', '--:');
for (const name of readdirSync(join(ROOT, 'test/bench')).sort()) {
  if (!name.endsWith('.bench.ts') || !name.includes(process.argv[2] ?? '')) continue;
  await (await import(`./${name}`)).default(bench);
}
if (figures.length > 0) {
  console.log();
  for (const cells of [['Work', 'Figure', 'Target'], ['---', '---', '---'], ...figures])
    row(...cells);
}
