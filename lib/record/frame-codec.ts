/** The payloads of raw and sliced frames. */
import { getInt64, setInt64, type Cursor } from '../coding/cursor.js';
import type { Report } from './report.js';
import { SERVICES, type Frame, type RawFrame, type SlicedFrame, type SlicedLine } from './types.js';

const CLOCKS = [undefined, 'pts', 'timecode', 'driver'] as const;
/** In the order of `SERVICES`. */
const SERVICE_BYTES = [42, 13, 2, 2] as const;

const FRAME_HEAD_BYTES = 24;
const COUNT_AT = 16;
const LINE_HEAD_BYTES = 8;
const FIELD_MASK = 3;
const HAS_CONFIDENCE = 4;

function putFrameHead(out: Cursor, { sequence, timestamp }: Frame, count: number): void {
  out.putU32(sequence);
  out.putU32(CLOCKS.indexOf(timestamp?.clock));
  setInt64(out.view, out.skip(8), timestamp?.value ?? 0);
  out.putU32(count);
  out.putU32(0);
}

export function putRaw(out: Cursor, frame: RawFrame): void {
  putFrameHead(out, frame, frame.samples.length);
  out.put(frame.samples);
}

export function putSliced(out: Cursor, frame: SlicedFrame): void {
  putFrameHead(out, frame, frame.lines.length);
  const { view, bytes: target } = out;
  for (const { service, field, line, quality, bytes, confidence } of frame.lines) {
    const { length } = bytes;
    const size = LINE_HEAD_BYTES + (confidence ? 2 * length : length);
    const at = out.skip(size);
    const code = service === 'teletext' ? 1 : SERVICES.indexOf(service) + 1;
    const flags = confidence ? field | HAS_CONFIDENCE : field;
    view.setUint32(at, size | (code << 16) | (flags << 24), true);
    view.setUint32(at + 4, line | ((quality & 0xff) << 16) | (length << 24), true);
    target.set(bytes, at + LINE_HEAD_BYTES);
    if (confidence) target.set(confidence, at + LINE_HEAD_BYTES + length);
  }
}

/** Where a payload lies, and what its header said. */
export interface Payload {
  readonly view: DataView;
  readonly start: number;
  readonly end: number;
  readonly time: number;
  readonly flags: number;
}

function countOf({ view, start, end }: Payload): number {
  if (start + FRAME_HEAD_BYTES > end) throw new RangeError('too short for a frame');
  return view.getUint32(start + COUNT_AT, true);
}

function stamped<T extends Frame>(frame: T, { view, start }: Payload): T {
  const clock = CLOCKS[view.getUint8(start + 4)];
  return clock
    ? Object.assign(frame, { timestamp: { clock, value: getInt64(view, start + 8) } })
    : frame;
}

/** The samples stay where they are, unless damage before them has left them unaligned. */
export function takeRaw(payload: Payload, expectedBytes: number | undefined): RawFrame {
  const { view, start, end, time, flags } = payload;
  const length = countOf(payload);
  const at = start + FRAME_HEAD_BYTES;
  if (length !== expectedBytes || at + length > end) throw new RangeError('wrong size of frame');
  const inPlace = new Uint8Array(view.buffer, at, length);
  const samples = at % 2 ? inPlace.slice() : inPlace;
  return stamped(
    { type: 'raw', time, sequence: view.getUint32(start, true), flags, samples },
    payload,
  );
}

/** The lines keep views of the payload. Throws a RangeError if it makes no sense. */
export function takeSliced(payload: Payload, report: Report): SlicedFrame {
  const { view, start, end, time, flags } = payload;
  const { buffer } = view;
  const lines: SlicedLine[] = [];
  for (let count = countOf(payload), at = start + FRAME_HEAD_BYTES; count > 0; count--) {
    const head = view.getUint32(at, true);
    const tail = view.getUint32(at + 4, true);
    const size = head & 0xffff;
    const kind = ((head >> 16) & 0xff) - 1;
    const field = ((head >> 24) & FIELD_MASK) % 3;
    const soft = (head >> 24) & HAS_CONFIDENCE;
    const length = tail >>> 24;
    const data = at + LINE_HEAD_BYTES;
    at += size;
    if (at > end || data + (soft ? 2 * length : length) > at) throw new RangeError('cut line');
    if (kind < 0 || kind >= SERVICES.length) {
      report.warn(
        'the stream has lines of a service that is not supported; a later vbikit may read them',
      );
      continue;
    }
    if (length !== SERVICE_BYTES[kind]) throw new RangeError('wrong size of line');
    const line: { -readonly [Key in keyof SlicedLine]: SlicedLine[Key] } = {
      service: SERVICES[kind],
      field: field as SlicedLine['field'],
      line: tail & 0xffff,
      bytes: new Uint8Array(buffer, data, length),
      quality: (tail >> 16) & 0xff,
    };
    if (soft) line.confidence = new Uint8Array(buffer, data + length, length);
    lines.push(line);
  }
  return stamped(
    { type: 'sliced', time, sequence: view.getUint32(start, true), flags, lines },
    payload,
  );
}
