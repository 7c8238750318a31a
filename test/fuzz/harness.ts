// Feeds parsers mutations of our own samples. test/fuzz/*.target.ts each default-export Target[].
import { readdirSync } from 'node:fs';
import { seededRandom } from '../../lib/coding/random.js';
import { VbiError } from '../../lib/record/report.js';

export interface Target {
  name: string;
  /** Valid inputs. Keep them to a few kilobytes: `make fuzz` runs a million cases. */
  seeds(): Uint8Array[] | Promise<Uint8Array[]>;
  /** Drains the parser. It may throw a VbiError and nothing else. */
  run(bytes: Uint8Array): unknown;
}

/** Processor time. Far above any honest case; a case that never ends is caught by the runner. */
const SLOW_SECONDS = 5;
const EDGES = [0, 1, 0x0a, 0x1f, 0x20, 0x2c, 0x2d, 0x30, 0x39, 0x47, 0x7f, 0x80, 0xfe, 0xff];

export async function loadTargets(only = ''): Promise<Target[]> {
  // This file also runs from a bundle, which lies as deep in the tree as its source does.
  const names = readdirSync(new URL('../../test/fuzz', import.meta.url)).flatMap(
    (file) => /^.*(?=\.target\.ts$)/.exec(file) ?? [],
  );
  const lists = await Promise.all(
    names.sort().map(async (name) => (await import(`./${name}.target.ts`)).default),
  );
  return lists.flat().filter(({ name }) => new RegExp(only, 'i').test(name));
}

const splice = (bytes: Buffer, at: number, middle: Uint8Array, resume = at) =>
  Buffer.concat([bytes.subarray(0, at), middle, bytes.subarray(resume)]);

/** The case with this number: the same on every machine. */
export function mutant(seeds: Uint8Array[], number: number): Uint8Array {
  const random = seededRandom(number);
  const below = (limit: number) => Math.floor(random() * limit);
  const pick = (list) => list[below(list.length)];
  let bytes = Buffer.from(pick(seeds));
  for (let edits = 1 << below(5); edits > 0; edits--) {
    const at = below(bytes.length);
    const end = Math.min(bytes.length, at + 1 + below(1 << below(10)));
    const kind = below(11);
    if (kind < 2) bytes[at] ^= 1 << below(8);
    else if (kind < 4) bytes[at] = below(256);
    else if (kind === 4) bytes[at] = pick(EDGES);
    else if (kind === 5) bytes.fill(pick(EDGES), at, Math.min(end, at + 16));
    else if (kind === 6) bytes.copyWithin(below(bytes.length), at, end);
    else if (kind === 7) bytes = splice(bytes, at, Buffer.alloc(0), end);
    else if (kind === 8) bytes = splice(bytes, at, bytes.subarray(at, end));
    else if (kind === 9) {
      const other = pick(seeds).subarray(below(bytes.length));
      bytes = splice(bytes, at, other.subarray(0, end - at));
    } else if (edits === 1) bytes = bytes.subarray(0, at);
  }
  return new Uint8Array(bytes);
}

/** Runs cases `first` to `first + count - 1`, and describes the first that fails, if one does. */
export async function fuzz(target: Target, count: number, first = 0): Promise<string | undefined> {
  const seeds = await target.seeds();
  for (let number = first; number < first + count; number++) {
    const before = process.cpuUsage();
    try {
      await target.run(mutant(seeds, number));
    } catch (error) {
      if (!(error instanceof VbiError)) return `case ${number}: ${error.stack}`;
    }
    const seconds = process.cpuUsage(before).user / 1e6;
    if (seconds > SLOW_SECONDS) return `case ${number} took ${seconds} s`;
  }
  return undefined;
}
