/** Finds the intact records in a stream of bytes, whatever lies between them. */
import { createSummedBuffer, summedBufferOf, type SummedBuffer } from '../coding/adler.js';
import { crc32 } from '../coding/crc.js';
import { workspaceOf } from '../coding/wasm.js';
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

/** The most that is copied at once: little enough to stay in the processor's cache. */
const MAX_COPY_BYTES = 2 ** 17;
/** Starting again from the front of the buffer this often keeps that there too. */
const REWIND_BYTES = 2 ** 17;

const DAMAGE = 0;

/**
 * A block in a workspace is scanned where it lies, but for a record that straddles two blocks. Any
 * other is copied.
 */
export class Scanner {
  readonly #own = createSummedBuffer(
    REWIND_BYTES + HEADER_BYTES + MAX_PAYLOAD_BYTES + MAX_COPY_BYTES,
  );
  /** The workspace of the block, if it has one, and what is left of the block. */
  #away: SummedBuffer | undefined;
  #rest: Uint8Array = new Uint8Array(0);
  /** Where the places that `next` gives are. Its bytes hold until `next` is called again. */
  buffer = this.#own;
  #at = 0;
  #filled = 0;
  /** How many bytes are missing at `#filled` for a verdict on those at `#at`. */
  #lacking = 0;
  /** Bytes that belonged to no intact record, and in how many separate places. */
  skipped = 0;
  gaps = 0;
  #inGap = false;

  /** The block is lent until `next` has failed. */
  add(block: Uint8Array): void {
    this.#rest = block;
    if (block.buffer === this.#away?.bytes.buffer) return;
    const workspace = workspaceOf(block.buffer);
    this.#away = workspace && summedBufferOf(workspace);
  }

  /** The place of the next stream start or record, or -1. `last` says that no more will come. */
  next(last: boolean): number {
    for (;;) {
      const at = this.#find(last);
      if (at >= 0 || !this.#refill()) return at;
    }
  }

  #find(last: boolean): number {
    while (this.#at < this.#filled) {
      const at = this.#at;
      const size = this.#sizeAt(at);
      this.#lacking = at + size - this.#filled;
      if (this.#lacking > 0 && !last) break;
      if (size !== DAMAGE && this.#lacking <= 0) {
        this.#at += size;
        this.#inGap = false;
        return at;
      }
      // A cut record's length covers the good ones after it, so the search goes on inside it.
      const lead = this.buffer.bytes.subarray(at + 1, this.#filled).indexOf(LEAD_BYTE);
      this.#at = lead < 0 ? this.#filled : at + 1 + lead;
      this.skipped += this.#at - at;
      if (!this.#inGap) this.gaps++;
      this.#inGap = true;
    }
    return -1;
  }

  /** False when the block is used up. */
  #refill(): boolean {
    const [own, away, rest] = [this.#own, this.#away, this.#rest];
    const drained = this.#at === this.#filled;
    if (this.buffer !== own || drained || this.#at >= REWIND_BYTES) {
      own.bytes.set(this.buffer.bytes.subarray(this.#at, this.#filled));
      this.buffer = own;
      this.#filled -= this.#at;
      this.#at = 0;
    }
    if (rest.length === 0) return false;
    let taken = rest.length;
    if (away && drained) {
      this.buffer = away;
      this.#at = this.#filled = rest.byteOffset - away.bytes.byteOffset;
    } else {
      taken = Math.min(taken, away ? this.#lacking : taken, MAX_COPY_BYTES);
      own.bytes.set(rest.subarray(0, taken), this.#filled);
    }
    this.#filled += taken;
    this.#rest = rest.subarray(taken);
    return true;
  }

  /** Of what begins here; or, if that is more than there is, as much as it takes to say more. */
  #sizeAt(at: number): number {
    const { view, bytes } = this.buffer;
    const available = this.#filled - at;
    if (bytes[at] !== LEAD_BYTE) return DAMAGE;
    if (available < START_BYTES) return START_BYTES;
    const word = view.getUint32(at, true);
    if (word === MAGIC[0]) {
      const intact =
        crc32(bytes, at, at + START_CHECK_AT) === view.getUint32(at + START_CHECK_AT, true);
      return intact ? START_BYTES : DAMAGE;
    }
    if (word !== SYNC) return DAMAGE;
    if (available < HEADER_BYTES) return HEADER_BYTES;
    if (crc32(bytes, at, at + Header.check) !== view.getUint32(at + Header.check, true))
      return DAMAGE;
    const length = view.getUint32(at + Header.length, true);
    if (length > MAX_PAYLOAD_BYTES) return DAMAGE;
    const size = HEADER_BYTES + padded(length);
    if (available < size) return size;
    const checksum = this.buffer.adler32(at + HEADER_BYTES, length);
    if (checksum !== view.getUint32(at + Header.checksum, true)) return DAMAGE;
    // A record cut inside its padding must not swallow the start of what follows.
    for (let spare = HEADER_BYTES + length; spare < size; spare++) {
      if (bytes[at + spare] === LEAD_BYTE) return spare;
    }
    return size;
  }
}
