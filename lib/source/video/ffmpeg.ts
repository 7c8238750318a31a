/** Runs ffmpeg and ffprobe on a file or on a pipe. */
import { concat } from '../../coding/bytes.js';
import { aList, anInteger, anObject, aString, parseJson } from '../../coding/json.js';
import type { Context, Input } from '../../container/container.js';
import { VbiError } from '../../record/report.js';
import { isInstalled, openProgram } from '../program.js';

/** How much of a pipe is held back, so that it can be examined before it is read. */
const PIPE_HEAD_BYTES = 2 ** 24;

/** As ffprobe names them. */
export interface Track {
  readonly index: number;
  readonly codec_type?: string;
  readonly codec_name?: string;
  readonly width?: number;
  readonly height?: number;
  readonly pix_fmt?: string;
  readonly field_order?: string;
  readonly r_frame_rate?: string;
  readonly start_time?: string;
  readonly closed_captions?: number;
}

const aCount = anInteger(0, 2 ** 16);
const aTrack = anObject<Track>(
  {
    index: aCount,
    codec_type: aString,
    codec_name: aString,
    width: aCount,
    height: aCount,
    pix_fmt: aString,
    field_order: aString,
    r_frame_rate: aString,
    start_time: aString,
    closed_captions: aCount,
  },
  ['index'],
);
const aProbe = anObject<{ streams?: Track[]; format?: { duration?: string } }>({
  streams: aList(aTrack),
  format: anObject<{ duration?: string }>({ duration: aString }),
});

export interface Media {
  readonly tracks: readonly Track[];
  /** In seconds. Zero for a pipe, and where the file does not say. */
  readonly duration: number;
  /** All that ffmpeg writes, from that second on, for output arguments that make it stop early. */
  sample(output: string, from: number): Promise<Uint8Array>;
  /** What ffmpeg makes of the whole input. Only once. */
  convert(output: string): Promise<Input>;
}

export async function openMedia(input: Input, context: Context): Promise<Media> {
  const { name, path } = input;
  if (!isInstalled('ffmpeg') || !isInstalled('ffprobe')) {
    throw new VbiError(`${name} is a video file, which only ffmpeg can open; install ffmpeg`);
  }
  const head = path ? undefined : [await input.peek(PIPE_HEAD_BYTES)];
  // A playlist in disguise must not make ffmpeg fetch anything.
  const source = [
    '-v',
    'error',
    '-protocol_whitelist',
    'file,pipe',
    '-i',
    path ? `file:${path}` : 'pipe:0',
  ];
  const argsFor = (output: string, from = 0): string[] => [
    '-nostdin',
    ...(from > 0 ? ['-ss', from.toFixed(2)] : []),
    ...source,
    ...output.split(' '),
    'pipe:1',
  ];

  async function gather(program: string, args: string[]): Promise<Uint8Array> {
    const output = await openProgram({ program, args, name, stdin: head, partial: true }, context);
    const blocks: Uint8Array[] = [];
    for await (const block of output.blocks()) blocks.push(block);
    output.close();
    return concat(blocks);
  }

  const probe = await gather('ffprobe', [
    ...source,
    '-show_streams',
    '-show_format',
    '-of',
    'json',
  ]);
  const { streams: tracks = [], format } = aProbe(parseJson(new TextDecoder().decode(probe))) ?? {};
  if (tracks.length === 0 && !context.signal.aborted) {
    const cure = path ? 'check that it is whole' : 'name the file instead of piping it';
    throw new VbiError(`ffmpeg finds no track in ${name}; ${cure}`);
  }
  return {
    tracks,
    duration: path ? Number(format?.duration) || 0 : 0,
    sample: (output, from) => gather('ffmpeg', argsFor(output, from)),
    convert(output) {
      const stdin = path ? undefined : input.blocks();
      return openProgram({ program: 'ffmpeg', args: argsFor(output), name, stdin }, context);
    },
  };
}
