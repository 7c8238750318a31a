/**
 * Sliced lines, packed as they are in a record. Making an object and a view for each line costs more
 * than slicing it, so a frame carries its lines packed, and unpacks them only when they are read.
 */
import { findServiceByCode, PACKET_BYTES, SERVICE_TABLE, type Service } from './services.js';
import type { Frame, SlicedFrame, SlicedLine } from './types.js';

export const LINE_HEAD_BYTES = 8;
const TELETEXT_CODE = SERVICE_TABLE.teletext.code;
const FIELD_MASK = 3;
const HAS_CONFIDENCE = 4;
const POOLED = 8;
const DUPLICATE = 16;
/** Many small buffers are slow to allocate. But a packet that is kept keeps its whole slab alive. */
const SLAB_BYTES = 2 ** 16;

/** Memory that many frames share. What has been handed out of it never changes. */
export interface Slab {
  readonly buffer: ArrayBuffer;
  readonly bytes: Uint8Array;
  readonly view: DataView;
}

/** Valid lines of known services, end to end. */
export interface PackedLines {
  readonly slab: Slab;
  readonly start: number;
  readonly end: number;
  readonly count: number;
  /** The same lines as objects, once somebody has asked for those. */
  unpacked?: SlicedLine[];
}

export type LineHead = Omit<SlicedLine, 'bytes' | 'confidence'>;

/** The size of the whole line that begins at `at`. */
export function lineSize(view: DataView, at: number): number {
  return view.getUint16(at, true);
}

export function lineService(view: DataView, at: number): Service {
  return findServiceByCode(view.getUint8(at + 2)) as Service;
}

export function lineQuality(view: DataView, at: number): number {
  return view.getUint8(at + 6);
}

/** Whether the line is a whole packet of teletext. */
export function isPacket(view: DataView, at: number): boolean {
  return view.getUint8(at + 2) === TELETEXT_CODE && view.getUint8(at + 7) === PACKET_BYTES;
}

/** Whether a confidence for each byte follows the line's data. */
export function carriesConfidence(view: DataView, at: number): boolean {
  return (view.getUint8(at + 3) & HAS_CONFIDENCE) !== 0;
}

/** Whether the line is of a known service. Throws a RangeError if it makes no sense. */
export function checkLine(view: DataView, at: number, end: number): boolean {
  const head = view.getInt32(at, true);
  const length = view.getUint8(at + 7);
  const size = head & 0xffff;
  const needed = LINE_HEAD_BYTES + ((head >> 24) & HAS_CONFIDENCE ? 2 * length : length);
  if (at + size > end || needed > size) throw new RangeError('cut line');
  if (((head >> 16) & 0xff) === TELETEXT_CODE && length === PACKET_BYTES) return true;
  const service = findServiceByCode((head >> 16) & 0xff);
  if (!service) return false;
  if (length !== SERVICE_TABLE[service].bytes) throw new RangeError('wrong size of line');
  return true;
}

/** Writes the head of a line that has `length` bytes, and perhaps as many confidences. */
export function putLineHead(
  view: DataView,
  at: number,
  { service, field, line, quality, pooled, duplicate }: LineHead,
  length: number,
  hasConfidence: boolean,
): void {
  const size = LINE_HEAD_BYTES + (hasConfidence ? 2 * length : length);
  const code = service === 'teletext' ? TELETEXT_CODE : SERVICE_TABLE[service].code;
  const flags =
    field |
    (hasConfidence ? HAS_CONFIDENCE : 0) |
    (pooled ? POOLED : 0) |
    (duplicate ? DUPLICATE : 0);
  view.setInt32(at, size | (code << 16) | (flags << 24), true);
  view.setInt32(at + 4, line | ((quality & 0xff) << 16) | (length << 24), true);
}

/** Unpacks the line at `at`. Its bytes are views of the slab. */
export function lineAt({ buffer, view }: Slab, at: number): SlicedLine {
  const head = view.getInt32(at, true);
  const tail = view.getInt32(at + 4, true);
  const length = tail >>> 24;
  const data = at + LINE_HEAD_BYTES;
  const line: { -readonly [Key in keyof SlicedLine]: SlicedLine[Key] } = {
    service: findServiceByCode((head >> 16) & 0xff) as Service,
    field: (((head >> 24) & FIELD_MASK) % 3) as SlicedLine['field'],
    line: tail & 0xffff,
    bytes: new Uint8Array(buffer, data, length),
    quality: (tail >> 16) & 0xff,
  };
  if ((head >> 24) & HAS_CONFIDENCE)
    line.confidence = new Uint8Array(buffer, data + length, length);
  if ((head >> 24) & POOLED) line.pooled = true;
  if ((head >> 24) & DUPLICATE) line.duplicate = true;
  return line;
}

export function unpackLines({ slab, start, end }: PackedLines): SlicedLine[] {
  const lines: SlicedLine[] = [];
  for (let at = start; at < end; at += lineSize(slab.view, at)) lines.push(lineAt(slab, at));
  return lines;
}

function createSlab(size: number): Slab {
  const buffer = new ArrayBuffer(size);
  return { buffer, bytes: new Uint8Array(buffer), view: new DataView(buffer) };
}

/** A slab that holds a copy of the bytes. */
export function copyToSlab(bytes: Uint8Array): Slab {
  const slab = createSlab(bytes.length);
  slab.bytes.set(bytes);
  return slab;
}

/** Packs the lines of one frame after another. */
export class LinePacker {
  /** The slab that holds the line that was added last. */
  slab = createSlab(0);
  #start = 0;
  #end = 0;
  #count = 0;

  /** Makes room for `count` lines of `size` bytes in all, and gives their place in the slab. */
  reserve(size: number, count: number): number {
    if (this.#end + size > this.slab.bytes.length) {
      const begun = this.slab.bytes.subarray(this.#start, this.#end);
      this.slab = createSlab(Math.max(SLAB_BYTES, 2 * begun.length + size));
      this.slab.bytes.set(begun);
      this.#start = 0;
      this.#end = begun.length;
    }
    this.#count += count;
    return (this.#end += size) - size;
  }

  /** Adds lines that are packed already. */
  addPacked(lines: Uint8Array, count: number): void {
    const at = this.reserve(lines.length, count);
    this.slab.bytes.set(lines, at);
  }

  /** Adds a line, and returns the position at which the caller must write its bytes. */
  addHead(head: LineHead, length: number, hasConfidence = false): number {
    const at = this.reserve(LINE_HEAD_BYTES + (hasConfidence ? 2 * length : length), 1);
    putLineHead(this.slab.view, at, head, length, hasConfidence);
    return at + LINE_HEAD_BYTES;
  }

  /** Copies a packet of teletext in words, which takes less time than making a view of it. */
  addPacket(head: LineHead, source: DataView, from: number): void {
    const to = this.addHead(head, PACKET_BYTES);
    const { view } = this.slab;
    for (let at = 2; at < PACKET_BYTES; at += 4) {
      view.setInt32(to + at, source.getInt32(from + at, true), true);
    }
    view.setUint16(to, source.getUint16(from, true), true);
  }

  add(line: SlicedLine): void {
    const { bytes, confidence } = line;
    const at = this.addHead(line, bytes.length, confidence !== undefined);
    this.slab.bytes.set(bytes, at);
    if (confidence) this.slab.bytes.set(confidence, at + bytes.length);
  }

  /** Returns the frame's packed lines, and packs them first if it has none. */
  pack(frame: SlicedFrame): PackedLines {
    if (frame.packed) return frame.packed;
    for (const line of frame.lines) this.add(line);
    return this.take();
  }

  /** Drops the lines of a frame that was never finished. */
  discardFrame(): void {
    this.#end = this.#start;
    this.#count = 0;
  }

  /** Returns the lines that were added since the last call. */
  take(): PackedLines {
    const lines = { slab: this.slab, start: this.#start, end: this.#end, count: this.#count };
    this.#start = this.#end;
    this.#count = 0;
    return lines;
  }
}

const LAZY_LINES: PropertyDescriptor = {
  enumerable: true,
  get(this: { readonly packed: PackedLines }) {
    return (this.packed.unpacked ??= unpackLines(this.packed));
  },
};

/**
 * A plain frame that unpacks its `lines` when they are first read. A copy made by spreading gets the
 * lines but not `packed`, so it may be given other lines.
 */
export function packedFrame(head: Frame, packed: PackedLines): SlicedFrame {
  const { time, sequence, flags, timestamp } = head;
  const frame = timestamp
    ? { type: 'sliced', time, sequence, flags, timestamp }
    : { type: 'sliced', time, sequence, flags };
  Object.defineProperty(frame, 'packed', { value: packed });
  return Object.defineProperty(frame, 'lines', LAZY_LINES) as SlicedFrame;
}
