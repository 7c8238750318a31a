/** Raw VBI: `struct v4l2_vbi_format`. */
import { VbiError } from '../../../record/report.js';
import { frameBytes, samplingFault } from '../../../record/sampling.js';
import { SERVICES, type Sampling, type Scanning } from '../../../record/types.js';
import { C, fourcc, fourccName, type Abi } from '../abi.js';
import { grant, possible, samplingFaults, windowFor, type Asked } from '../services.js';
import type { Values } from '../struct.js';
import type { Card, Negotiate } from './card.js';

type RawFormat = Values<Abi['format']['vbi']['get']['argument']['fields']>;

const type = C.BUF_TYPE_VBI_CAPTURE;
const SAMPLE_FORMATS: Readonly<Partial<Record<string, Sampling['format']>>> = {
  GREY: 'u8',
  Y16: 'u16',
};

/** The geometry, or why it is of no use. */
function samplingOf(raw: RawFormat, scanning: Scanning): Sampling | string {
  const format = SAMPLE_FORMATS[fourccName(raw.sample_format)];
  if (!format) return `its samples are ${fourccName(raw.sample_format)}, not GREY or Y16`;
  const [first, second] = raw.count;
  // The start of a field with no lines means nothing, and one past the picture cannot be true.
  const start = (half: number): number =>
    raw.count[half] > 0 && raw.start[half] <= scanning ? raw.start[half] : 0;
  const sampling: Sampling = {
    rate: raw.sampling_rate,
    offset: Math.abs(raw.offset | 0) < raw.sampling_rate ? raw.offset | 0 : 0,
    samplesPerLine: raw.samples_per_line,
    format,
    firstLines: [start(0), start(1)],
    lineCounts: [first, second],
    interlaced: (raw.flags & C.VBI_INTERLACED) !== 0 && first > 0 && second > 0,
    synchronous: (raw.flags & C.VBI_UNSYNC) === 0,
  };
  return samplingFault(sampling) ?? sampling;
}

export function presentSampling({ control, formats }: Card, scanning: Scanning): Sampling | string {
  return samplingOf(control.call(formats.vbi.get, { type }), scanning);
}

/**
 * Asks for the lines of the services named. With none named, the driver's own window stays, unless
 * it lacks the main service of the standard.
 */
function negotiate(card: Card, scanning: Scanning, { services, strict }: Asked): Sampling | string {
  const { control, formats } = card;
  const count = (sampling: Sampling | string, wanted = services): number =>
    typeof sampling === 'string'
      ? -1
      : possible(samplingFaults(sampling, scanning, strict), wanted).length;
  const present = control.call(formats.vbi.get, { type });
  const before = samplingOf(present, scanning);
  if (!services && count(before, [scanning === 625 ? 'teletext' : 'caption']) > 0) return before;
  const { firstLines, lineCounts } = windowFor(services ?? SERVICES, scanning);
  if (lineCounts[0] === 0) return before;
  const sample_format = typeof before === 'string' ? fourcc('GREY') : present.sample_format;
  const request = { ...present, sample_format, start: firstLines, count: lineCounts, flags: 0 };
  const answer = control.ask(formats.vbi.set, request);
  if (!answer) return before;
  const after = samplingOf(answer, scanning);
  if (count(after) >= count(before)) return after;
  return samplingOf(control.ask(formats.vbi.set, { ...present, flags: 0 }) ?? answer, scanning);
}

export const negotiateRaw: Negotiate = (card, scanning, options, report) => {
  const agreed = negotiate(card, scanning, options);
  if (typeof agreed === 'string') {
    throw new VbiError(
      `${card.name} offers no format that can be read: ${agreed}; name its true geometry with --io read --card`,
    );
  }
  const sampling = { ...agreed, offset: options.offset ?? agreed.offset };
  const size = frameBytes(sampling);
  return {
    type,
    size,
    leastSize: size,
    sampling,
    services: grant(card.name, samplingFaults(sampling, scanning, options.strict), options, report),
    content({ bytes }) {
      const samples = new Uint8Array(size);
      samples.set(bytes.subarray(0, size));
      return { type: 'raw', samples };
    },
  };
};
