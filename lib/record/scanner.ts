/** Finds the intact records in a stream of bytes, whatever lies between them. */
import { createSummedBuffer } from '../coding/adler.js';
import { crc32 } from '../coding/crc.js';
import {
  Header,
  HEADER_BYTES,
  LEAD_BYTE,
  MAGIC,
  MAX_PAYLOAD_BYTES,
  padded,
  START_BYTES,
  START_CHECK_AT,
  SYNC,
} from './framing.js';

/** The most that `add` takes at once: little enough to stay in the processor's cache. */
export const MAX_BLOCK_BYTES = 2 ** 17;
/** Starting again from the front of the buffer this often keeps that there too. */
const REWIND_BYTES = 2 ** 17;

const MORE = 0;
const DAMAGE = -1;

export class Scanner {
  private readonly buffer = createSummedBuffer(
    REWIND_BYTES + HEADER_BYTES + MAX_PAYLOAD_BYTES + MAX_BLOCK_BYTES,
  );
  /** They hold until the next `add`. */
  readonly bytes = this.buffer.bytes;
  readonly view = this.buffer.view;
  private at = 0;
  private filled = 0;
  /** Bytes that belonged to no intact record, and in how many separate places. */
  skipped = 0;
  gaps = 0;
  /** Bytes have been skipped since the last intact record. */
  inGap = false;

  /** Call `next` until it fails before adding more. */
  add(block: Uint8Array): void {
    if (this.at >= REWIND_BYTES || this.at === this.filled) {
      this.bytes.copyWithin(0, this.at, this.filled);
      this.filled -= this.at;
      this.at = 0;
    }
    this.bytes.set(block, this.filled);
    this.filled += block.length;
  }

  /** The place of the next stream start or record, or -1. `last` says that no more will come. */
  next(last: boolean): number {
    while (this.at < this.filled) {
      const { at } = this;
      const size = this.sizeAt(at);
      if (size > 0) {
        this.at += size;
        this.inGap = false;
        return at;
      }
      if (size === MORE && !last) break;
      // A cut record's length covers the good ones after it, so the search goes on inside it.
      const lead = this.bytes.subarray(at + 1, this.filled).indexOf(LEAD_BYTE);
      this.at = lead < 0 ? this.filled : at + 1 + lead;
      this.skipped += this.at - at;
      if (!this.inGap) this.gaps++;
      this.inGap = true;
    }
    return -1;
  }

  private sizeAt(at: number): number {
    const { view, bytes } = this;
    const available = this.filled - at;
    if (bytes[at] !== LEAD_BYTE) return DAMAGE;
    if (available < START_BYTES) return MORE;
    const word = view.getUint32(at, true);
    if (word === MAGIC[0]) {
      const intact =
        crc32(bytes, at, at + START_CHECK_AT) === view.getUint32(at + START_CHECK_AT, true);
      return intact ? START_BYTES : DAMAGE;
    }
    if (word !== SYNC) return DAMAGE;
    if (available < HEADER_BYTES) return MORE;
    if (crc32(bytes, at, at + Header.check) !== view.getUint32(at + Header.check, true))
      return DAMAGE;
    const length = view.getUint32(at + Header.length, true);
    if (length > MAX_PAYLOAD_BYTES) return DAMAGE;
    const size = HEADER_BYTES + padded(length);
    if (available < size) return MORE;
    const checksum = this.buffer.adler32(at + HEADER_BYTES, length);
    if (checksum !== view.getUint32(at + Header.checksum, true)) return DAMAGE;
    // A record cut inside its padding must not swallow the start of what follows.
    const lead =
      size > HEADER_BYTES + length ? leadIn(bytes, at + HEADER_BYTES + length, at + size) : -1;
    return lead < 0 ? size : lead - at;
  }
}

function leadIn(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; at < end; at++) if (bytes[at] === LEAD_BYTE) return at;
  return -1;
}
