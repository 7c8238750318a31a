/** Any video file, through ffmpeg: its teletext or caption track, or the top of its picture. */
import { latin1 } from '../../coding/bytes.js';
import { createCutter } from '../../container/blocks.js';
import type { Container, ContainerOptions, Context, Input } from '../../container/container.js';
import { containerNamed } from '../../container/registry.js';
import { createUnweaver, wovenSampling } from '../../container/video/picture.js';
import type { Picture, Unweaver } from '../../container/video/picture.js';
import { VbiError } from '../../record/report.js';
import { frameBytes, frameLines, frameTime } from '../../record/sampling.js';
import { feed, NOTHING, type Feed, type Parser } from '../../record/step.js';
import { SECOND, type Scanning, type VbiRecord } from '../../record/types.js';
import { openMedia, type Media, type Track } from './ffmpeg.js';

/** Matroska, QuickTime and MP4, AVI, MXF, NUT, Y4M, FLV, Ogg, GIF, ASF and WTV. */
const MARKS =
  // eslint-disable-next-line no-control-regex -- these are bytes, not text
  /^(\x1aE\xdf\xa3|....(ftyp|moov|mdat|wide)|RIFF....AVI |\x06\x0e\+4\x02\x05|nut\/multi|YUV4MPEG2|FLV\x01|OggS\0|GIF8[79]a|0&\xb2u\x8ef|\xb7\xd8\0 7I)/s;
const MARK_BYTES = 16;
/** These can carry A/53 captions. */
const CAPTION_CODECS = ['mpeg2video', 'h264', 'hevc'];
/** No picture outside these bounds has kept its VBI lines. */
const [MIN_WIDTH, MAX_WIDTH, MAX_HEIGHT] = [320, 2300, 626];
const SURVEY_FRAMES = 30;
/** A tape may begin with noise or a blank screen. These shares of the way through are tried next. */
const LATER_SURVEYS = [0.5, 0.25, 0.75];

/** What to ask of ffmpeg, and how to read what it gives. */
interface Plan {
  readonly about: string;
  readonly output: string;
  readonly read: Container['read'];
}

function pictureOf(track: Track, { standard }: ContainerOptions): Picture | undefined {
  const { width = 0, height = 0, pix_fmt: format = '', r_frame_rate: rate = '' } = track;
  if (width < MIN_WIDTH || width > MAX_WIDTH || height < 2 || height > MAX_HEIGHT) return undefined;
  const [frames, seconds] = rate.split('/').map(Number);
  const near30 = Math.abs(((frames / seconds + 1) % 30) - 1) < 1;
  const scanning = standard ?? (near30 || (height >= 480 && height <= 526) ? 525 : 625);
  const bottomFirst = track.field_order?.startsWith('b') ?? false;
  return { width, height, scanning, bottomFirst, deep: /(9|1[0246])[lb]e$/.test(format) };
}

function createRowParser(unweaver: Unweaver, scanning: Scanning, origin: string): Parser {
  const { sampling } = unweaver;
  const size = frameBytes(sampling);
  const cutter = createCutter(size);
  let sequence = 0;
  return {
    *push(block) {
      for (const run of cutter.cut(block)) {
        for (let end = size; end <= run.length; end += size, sequence++) {
          const time = frameTime(sequence, scanning);
          if (sequence === 0) yield { type: 'source', time, scanning, sampling, origin };
          const samples = unweaver.unweave(run.subarray(end - size, end));
          yield { type: 'raw', time, sequence, flags: 0, samples };
        }
      }
    },
    end: () => NOTHING,
  };
}

/** Seconds, on the file's clock. */
function startOf(tracks: readonly Track[]): number {
  return Math.min(...tracks.map((track) => Number(track.start_time)).filter(Number.isFinite));
}

function transportPlan(about: string, media: Media, tracks: readonly Track[]): Plan {
  // A player counts from the file's first track, which may be one that is left behind.
  const lead = startOf(tracks) - startOf(media.tracks);
  const delay = Number.isFinite(lead) ? Math.round(lead * SECOND) : 0;
  function* delayed(records: Iterable<VbiRecord>): Generator<VbiRecord> {
    for (const record of records) yield { ...record, time: record.time + delay };
  }
  return {
    about,
    output: `${tracks.map(({ index }) => `-map 0:${index}`).join(' ')} -c copy -f mpegts`,
    async *read(...args) {
      for await (const batch of containerNamed('ts').read(...args)) yield delayed(batch);
    },
  };
}

function captionTrackPlan({ index }: Track): Plan {
  // ffmpeg writes clock time into SCC, where it means frames of 1001/30000 s.
  const output = `-map 0:${index} -c copy -bsf:s setts=pts=PTS/1.001:dts=DTS/1.001 -f scc`;
  return {
    about: 'the caption track',
    output,
    read: (...args) => containerNamed('scc').read(...args),
  };
}

async function videoPlan(
  media: Media,
  track: Track,
  options: ContainerOptions,
): Promise<Plan | undefined> {
  const captions = CAPTION_CODECS.includes(track.codec_name ?? '')
    ? transportPlan('A/53 captions in the video', media, [track])
    : undefined;
  const picture = pictureOf(track, options);
  if (!picture || (captions && track.closed_captions)) return captions;
  const { scanning, deep, height } = picture;
  const woven = wovenSampling(picture, options);
  // Taking the plane as it is keeps ffmpeg from stretching its range and clipping the signal.
  const luma = /^(yuv|uyvy|yuy|nv)/.test(track.pix_fmt ?? '') ? ',extractplanes=y' : '';
  const filter = `crop=iw:${frameLines(woven)}:0:0${luma}`;
  const output = `-map 0:${track.index} -vf ${filter} -pix_fmt ${deep ? 'gray16le' : 'gray'} -f rawvideo`;
  const survey = async (from: number): Promise<Unweaver> => {
    const frames = await media.sample(`-frames:v ${SURVEY_FRAMES} ${output}`, from);
    return createUnweaver(picture, frames, options);
  };
  let unweaver = await survey(0);
  // Captions may begin later than ffprobe looks, and such a picture has no room for line 21.
  if (captions && !unweaver.informed && scanning === 525 && height <= 480) return captions;
  const isLong = media.duration * SECOND > frameTime(SURVEY_FRAMES, scanning);
  for (const share of isLong ? LATER_SURVEYS : []) {
    if (!unweaver.informed) unweaver = await survey(share * media.duration);
  }
  const { rate } = unweaver.sampling;
  const measured = rate === woven.rate ? '' : ` (measured at ${(rate / 1e6).toFixed(2)} MHz)`;
  return {
    about: `the top ${frameLines(woven)} rows of the picture${measured}`,
    output,
    read: (rows) => feed(createRowParser(unweaver, scanning, rows.name), rows.blocks()),
  };
}

async function planFor(media: Media, name: string, options: ContainerOptions): Promise<Plan> {
  const coded = (codec: string): Track | undefined =>
    media.tracks.find((track) => track.codec_name === codec);
  const video = media.tracks.find((track) => track.codec_type === 'video');
  const [teletext, captions] = [coded('dvb_teletext'), coded('eia_608')];
  // The video goes along where a transport stream can hold it, as time counts from its start.
  const clock = video && CAPTION_CODECS.includes(video.codec_name ?? '') ? [video] : [];
  if (teletext) return transportPlan('the teletext track', media, [...clock, teletext]);
  if (captions) return captionTrackPlan(captions);
  const plan = video && (await videoPlan(media, video, options));
  if (plan) return plan;
  if (media.tracks.every((track) => track.codec_type === 'audio')) {
    throw new VbiError(
      `${name} holds only sound, so no teletext or caption track; read the original recording`,
    );
  }
  throw new VbiError(
    `${name} has no teletext or caption track, and no standard-definition picture; read the original recording`,
  );
}

async function* readVideo(input: Input, options: ContainerOptions, context: Context): Feed {
  const media = await openMedia(input, context);
  if (context.signal.aborted) return;
  if (media.tracks.some((track) => /436m|2038/i.test(track.codec_name ?? ''))) {
    context.report.warn(`${input.name} has a track of ancillary data, which is not supported`);
  }
  const plan = await planFor(media, input.name, options);
  context.report.note(`${input.name}: reading ${plan.about} through ffmpeg`);
  const converted = await media.convert(plan.output);
  try {
    yield* plan.read(converted, options, context);
  } finally {
    converted.close();
  }
}

export const video: Container = {
  name: 'video',
  extensions:
    '.mkv .webm .mp4 .m4v .mov .avi .mxf .nut .y4m .dv .flv .wtv .m2v .h264 .264 .hevc .265'.split(
      ' ',
    ),
  recognise: (head) => MARKS.test(latin1(head.subarray(0, MARK_BYTES))),
  read: readVideo,
  async list(input, options, context) {
    const { about } = await planFor(await openMedia(input, context), input.name, options);
    return [`${input.name}: video; ${about} will be read`];
  },
};
