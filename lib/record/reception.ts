/** How well a service was received over time. A decoder measures it, and its last tick carries it. */
import type { Cursor } from '../coding/cursor.js';
import { isHam84, parity, unham84 } from '../coding/hamming.js';
import { aList, anInteger, aNumber, anObject, parseJson } from '../coding/json.js';
import { LINE_HEAD_BYTES, LinePacker, lineQuality, lineService, lineSize } from './lines.js';
import type { Slab } from './lines.js';
import { SERVICE_TABLE, type Service } from './services.js';
import { type Reception, SECOND, type SlicedFrame, type Tick } from './types.js';

/** When a stream outgrows this many intervals, they are joined in pairs. */
const MAX_INTERVALS = 240;
const FIRST_INTERVAL = 0.2 * SECOND;
/** No more frames than this are examined in an interval, so a long stream costs almost nothing. */
const FRAMES_PER_INTERVAL = 8;
const BEST_QUALITY = 255;
const LOWEST_BITS = 0x01010101;
/** Packets above this hold no text (EN 300 706 clause 7.1.4). */
const LAST_TEXT_PACKET = 25;
/** A row with more parity errors than this, behind a flawless address, is data that has no parity. */
const MAX_TEXT_ERRORS = 10;
/** The size of the count of bytes that begins a `text` field. */
const TEXT_COUNT_BYTES = 4;

const aDuration = anInteger(1, Number.MAX_SAFE_INTEGER);
const aReception = anObject<Reception>(
  {
    since: anInteger(0, Number.MAX_SAFE_INTEGER),
    interval: aDuration,
    quality: aList(aNumber(0, 1)),
    lines: aList(aNumber(0, Number.MAX_SAFE_INTEGER)),
  },
  ['since', 'interval', 'quality', 'lines'],
);

export function putTick(out: Cursor, { reception }: Tick): void {
  if (reception) out.putText(JSON.stringify({ reception }));
}

/** A tick is a tick whatever its payload holds. */
export function takeTick(input: Cursor, time: number): Tick {
  const room = input.bytes.length - TEXT_COUNT_BYTES;
  if (room <= 0 || input.view.getUint32(0, true) > room) return { type: 'tick', time };
  const fields = anObject<Pick<Tick, 'reception'>>({ reception: aReception });
  return { type: 'tick', time, ...fields(parseJson(input.text())) };
}

/** How many of the bytes from `at` up to `end` have even parity. */
function countParityErrors(view: DataView, at: number, end: number): number {
  // Four bytes are folded at once, each into its lowest bit, and counted in four lanes.
  let lanes = 0;
  for (; at + 4 <= end; at += 4) {
    let word = view.getInt32(at, true);
    word ^= word >>> 4;
    word ^= word >>> 2;
    lanes += ~(word ^ (word >>> 1)) & LOWEST_BITS;
  }
  let errors = Math.imul(lanes, LOWEST_BITS) >>> 24;
  for (; at < end; at++) errors += 1 - parity(view.getUint8(at));
  return errors;
}

/** Checks the data of a line, which begins at `at`. */
function passesChecks(service: Service, { bytes, view }: Slab, at: number): boolean {
  const end = at + SERVICE_TABLE[service].bytes;
  const errors = countParityErrors(view, at, end);
  if (service !== 'teletext') {
    // Some caption encoders pad with zeros, whose parity is wrong.
    return errors === 0 || bytes.subarray(at, end).every((byte) => (byte & 0x7f) === 0);
  }
  if (!isHam84(bytes[at]) || !isHam84(bytes[at + 1])) return false;
  const packet = (unham84(bytes, at + 1) << 1) | (unham84(bytes, at) >> 3);
  return errors === 0 || errors > MAX_TEXT_ERRORS || packet > LAST_TEXT_PACKET;
}

interface Sums {
  frames: number;
  lines: number;
  quality: number;
}

const createSums = (): Sums => ({ frames: 0, lines: 0, quality: 0 });
const toRatio = (part: number, whole: number): number =>
  Math.round((100 * part) / whole) / 100 || 0;

export class ReceptionMeter {
  readonly #service: Service;
  readonly #packer = new LinePacker();
  #intervals: Sums[] = [];
  #interval = FIRST_INTERVAL;
  #start: number | undefined;
  #nextAt = -Infinity;

  constructor(service: Service) {
    this.#service = service;
  }

  add(frame: SlicedFrame): void {
    const { time } = frame;
    if (time < this.#nextAt) return;
    const elapsed = time - (this.#start ??= time);
    while (elapsed >= MAX_INTERVALS * this.#interval) this.#joinPairs();
    this.#nextAt = time + this.#interval / FRAMES_PER_INTERVAL;
    const index = Math.floor(elapsed / this.#interval);
    while (this.#intervals.length <= index) this.#intervals.push(createSums());
    const sums = this.#intervals[index];
    sums.frames++;
    const { slab, start, end } = this.#packer.pack(frame);
    for (let at = start; at < end; at += lineSize(slab.view, at)) {
      if (lineService(slab.view, at) !== this.#service) continue;
      sums.lines++;
      if (passesChecks(this.#service, slab, at + LINE_HEAD_BYTES)) {
        sums.quality += lineQuality(slab.view, at) / BEST_QUALITY;
      }
    }
  }

  #joinPairs(): void {
    const joined: Sums[] = [];
    for (const [index, { frames, lines, quality }] of this.#intervals.entries()) {
      const sums = (joined[index >> 1] ??= createSums());
      sums.frames += frames;
      sums.lines += lines;
      sums.quality += quality;
    }
    this.#intervals = joined;
    this.#interval *= 2;
  }

  /** Whether any line of the service came. */
  get hasLines(): boolean {
    return this.#intervals.some(({ lines }) => lines > 0);
  }

  /** The tick that ends a decoder's output. */
  makeTick(time: number): Tick {
    if (!this.hasLines) return { type: 'tick', time };
    const reception = {
      since: Math.max(0, Math.round(time - (this.#start ?? 0))),
      interval: this.#interval,
      quality: this.#intervals.map(({ quality, lines }) => toRatio(quality, lines)),
      lines: this.#intervals.map(({ lines, frames }) => toRatio(lines, frames)),
    };
    return { type: 'tick', time, reception };
  }
}
