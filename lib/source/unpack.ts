/** Reads compressed input as if it were not. */
import { latin1 } from '../coding/bytes.js';
import { createCutter } from '../container/blocks.js';
import type { Context, Input } from '../container/container.js';
import { flacDepth, restorerFor } from '../container/flac.js';
import { VbiError } from '../record/report.js';
import { inputOf } from '../stream/blocks.js';
import { isInstalled, openProgram, pour } from './program.js';

/** Shorter than any record stream, so that a slow live source is not kept waiting. */
const MARK_BYTES = 10;
const FLAC_HEAD_BYTES = 26;
const FLAC_SURVEY_BYTES = 2 ** 21;
const GZIP_CHUNK_BYTES = 2 ** 18;

type Opener = (input: Input, context: Context) => Promise<Input> | Input;

function needed(input: Input, format: string, program: string): VbiError {
  return new VbiError(`${input.name} is packed with ${format}; install ${program} to read it`);
}

function byProgram(program: string, ...args: string[]): Opener {
  return (input, context) => {
    if (!isInstalled(program)) throw needed(input, program, program);
    const job = { program, args: ['-dc', ...args], name: input.name, stdin: input.blocks() };
    return openProgram(job, context);
  };
}

async function* gunzipped(input: Input, { report, signal }: Context): AsyncGenerator<Uint8Array> {
  const { createGunzip } = await import('node:zlib');
  const gunzip = createGunzip({ chunkSize: GZIP_CHUNK_BYTES });
  pour(input.blocks(), gunzip).catch((error: unknown) => gunzip.destroy(error as Error));
  try {
    yield* gunzip as AsyncIterable<Uint8Array>;
  } catch (error) {
    if (error instanceof VbiError) throw error;
    if (signal.aborted) return;
    report.warn(`${input.name} is damaged or cut short: gzip says "${(error as Error).message}"`);
  }
}

async function* restored(sound: Input, width: number): AsyncGenerator<Uint8Array> {
  try {
    const restore = restorerFor(await sound.peek(FLAC_SURVEY_BYTES), width);
    const cutter = createCutter(width);
    for await (const block of sound.blocks())
      for (const run of cutter.cut(block)) yield restore(run);
  } finally {
    sound.close();
  }
}

async function openFlac(input: Input, context: Context): Promise<Input> {
  const depth = flacDepth(await input.peek(FLAC_HEAD_BYTES));
  if (depth !== 8 && depth !== 16) {
    throw new VbiError(`${input.name} is ${depth}-bit FLAC, so it is no dump; those have 8 or 16`);
  }
  const commands = {
    flac: '-dcsF --force-raw-format --endian=little --sign=signed -',
    ffmpeg: `-v error -f flac -i pipe:0 -f ${depth === 8 ? 's8' : 's16le'} pipe:1`,
  };
  const found = Object.entries(commands).find(([program]) => isInstalled(program));
  if (!found) throw needed(input, 'FLAC', 'flac or ffmpeg');
  const [program, line] = found;
  const job = { program, args: line.split(' '), name: input.name, stdin: input.blocks() };
  return inputOf(input.name, restored(await openProgram(job, context), depth / 8), context);
}

const PACKINGS: readonly (readonly [RegExp, Opener])[] = [
  [/^1f8b08/, (input, context) => inputOf(input.name, gunzipped(input, context), context)],
  // The second mark is a skippable frame, with which pzstd begins.
  [/^(28b52ffd|502a4d18)/, byProgram('zstd', '--long=31')],
  [/^fd377a585a00/, byProgram('xz')],
  [/^425a683.314159265359/, byProgram('bzip2')],
];

/** The input itself, unless it is gzip, zstd, xz, bzip2 or FLAC. Closing either closes both. */
export async function unpacked(input: Input, context: Context): Promise<Input> {
  const head = await input.peek(MARK_BYTES);
  const mark = Buffer.from(head).toString('hex');
  const open = latin1(head).startsWith('fLaC')
    ? openFlac
    : PACKINGS.find(([pattern]) => pattern.test(mark))?.[1];
  if (!open) return input;
  const inner = await open(input, context);
  return {
    ...inner,
    close() {
      inner.close();
      input.close();
    },
  };
}
