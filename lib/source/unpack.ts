/** Reads compressed input as if it were not. */
import { createCutter } from '../container/blocks.js';
import type { Context, Input } from '../container/container.js';
import { FLAC_HEAD_BYTES, flacDepth, OGG_FLAC_AT, restorerFor } from '../container/flac.js';
import { soundOfOgg } from '../container/ogg.js';
import { VbiError } from '../record/report.js';
import { inputOf } from '../stream/blocks.js';
import { isInstalled, openProgram, pour } from './program.js';

/** Shorter than any record stream, so that a slow live source is not kept waiting. */
const MARK_BYTES = 10;
/** Holds the first page of every stream. */
const OGG_HEAD_BYTES = 2 ** 13;
const FLAC_SURVEY_BYTES = 2 ** 21;
/** What flac says of every file that was packed into a pipe. */
const NO_CHECKSUM = /cannot check MD5/;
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

/** `head` begins at FLAC's own mark, wherever the wrapping has put that. */
async function openFlac(
  input: Input,
  wrapping: 'flac' | 'ogg',
  head: Uint8Array,
  context: Context,
): Promise<Input> {
  if (head.length < FLAC_HEAD_BYTES) {
    throw new VbiError(`${input.name} ends within its FLAC header; check that the file is whole`);
  }
  const depth = flacDepth(head);
  const width = Math.ceil(depth / 8);
  const ogg = wrapping === 'ogg' ? ' --ogg' : '';
  const commands = Object.entries({
    // flac writes only samples of whole bytes.
    ...(depth % 8 === 0 && {
      flac: `-dcsF${ogg} --force-raw-format --endian=little --sign=signed -`,
    }),
    ffmpeg: `-v error -f ${wrapping} -i pipe:0 -f ${width === 1 ? 's8' : `s${8 * width}le`} pipe:1`,
  });
  const found = commands.find(([program]) => isInstalled(program));
  if (!found) throw needed(input, 'FLAC', commands.map(([program]) => program).join(' or '));
  const [program, line] = found;
  const job = {
    program,
    args: line.split(' '),
    name: input.name,
    stdin: input.blocks(),
    harmless: NO_CHECKSUM,
  };
  return inputOf(input.name, restored(await openProgram(job, context), width), context);
}

/** An Ogg file with a picture is left for the video reader. */
async function openOgg(input: Input, context: Context): Promise<Input> {
  const sound = soundOfOgg(await input.peek(OGG_HEAD_BYTES));
  if (!sound) return input;
  if (sound.codec === 'FLAC')
    return openFlac(input, 'ogg', sound.packet.subarray(OGG_FLAC_AT), context);
  throw new VbiError(
    `${input.name} is ${sound.codec} sound, which cannot hold a dump; read the original capture, or pack that as FLAC`,
  );
}

const PACKINGS: readonly (readonly [RegExp, Opener])[] = [
  [/^1f8b08/, (input, context) => inputOf(input.name, gunzipped(input, context), context)],
  // The second mark is a skippable frame, with which pzstd begins.
  [/^(28b52ffd|502a4d18)/, byProgram('zstd', '--long=31')],
  [/^fd377a585a00/, byProgram('xz')],
  [/^425a683.314159265359/, byProgram('bzip2')],
  // fLaC and OggS.
  [
    /^664c6143/,
    async (input, context) => openFlac(input, 'flac', await input.peek(FLAC_HEAD_BYTES), context),
  ],
  [/^4f67675300/, openOgg],
];

/** The input itself, unless it is gzip, zstd, xz, bzip2 or FLAC. Closing either closes both. */
export async function unpacked(input: Input, context: Context): Promise<Input> {
  const mark = Buffer.from(await input.peek(MARK_BYTES)).toString('hex');
  const open = PACKINGS.find(([pattern]) => pattern.test(mark))?.[1];
  const inner = open ? await open(input, context) : input;
  if (inner === input) return input;
  return {
    ...inner,
    close() {
      inner.close();
      input.close();
    },
  };
}
