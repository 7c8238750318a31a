/** The packets of one subpage, each in a slot of its own. */
import { unham84 } from '../coding/hamming.js';
import { PACKET_BYTES } from '../record/services.js';
import { DATA_AT, decodeAddress, HEADER_TEXT_AT, type Header } from './packet.js';

/** Slots 0 to 25 are those rows. Packets 26, 27 and 28 follow, with a slot for each designation. */
export const X26 = 26;
export const DESIGNATIONS = 16;
export const X27 = X26 + DESIGNATIONS;
/** Packets 27/0 to 27/3 hold links in Hamming 8/4 code; the later ones hold triplets. */
export const LINK_PACKETS = 4;
export const X28 = X27 + DESIGNATIONS;
export const SLOTS = X28 + DESIGNATIONS;

/** The slot of a packet numbered 0 to 28. Negative if its designation code is beyond repair. */
export function findSlot(packet: number, bytes: Uint8Array, at = 0): number {
  if (packet < X26) return packet;
  const designation = unham84(bytes, at + DATA_AT);
  return designation < 0 ? -1 : X26 + (packet - X26) * DESIGNATIONS + designation;
}

/** Zero if the eight bytes at these two places are the same. */
function compare8(a: DataView, aAt: number, b: DataView, bAt: number): number {
  const first = a.getInt32(aAt, true) ^ b.getInt32(bAt, true);
  return first | (a.getInt32(aAt + 4, true) ^ b.getInt32(bAt + 4, true));
}

function compare24(a: DataView, aAt: number, b: DataView, bAt: number): number {
  const first = compare8(a, aAt, b, bAt) | compare8(a, aAt + 8, b, bAt + 8);
  return first | compare8(a, aAt + 16, b, bAt + 16);
}

/** Packets by slot. */
export type Slots = readonly (Uint8Array | undefined)[];

/** A subpage never changes. It holds copies, so it keeps no block of input alive. */
export class Subpage implements Header {
  readonly number: number;
  readonly subcode: number;
  readonly control: number;
  /** The packets end to end, in the order of their slots. */
  readonly bytes: Uint8Array;
  /** A byte for each slot, which says what packet fills it, from 1; then the packets. */
  readonly #view: DataView;

  /** Slot 0 must be filled. */
  constructor({ number, subcode, control }: Header, slots: Slots) {
    this.number = number;
    this.subcode = subcode;
    this.control = control;
    let count = 0;
    for (let slot = 0; slot < slots.length; slot++) if (slots[slot]) count++;
    const buffer = new ArrayBuffer(SLOTS + count * PACKET_BYTES);
    this.#view = new DataView(buffer);
    this.bytes = new Uint8Array(buffer, SLOTS);
    for (let slot = 0, place = 0; slot < slots.length; slot++) {
      const packet = slots[slot];
      if (!packet) continue;
      this.bytes.set(packet, place * PACKET_BYTES);
      this.#view.setUint8(slot, ++place);
    }
  }

  /** From whole packets in any order, the header among them. A later one replaces an earlier. */
  static of(header: Header, packets: Iterable<Uint8Array>): Subpage {
    const slots = new Array<Uint8Array | undefined>(SLOTS);
    for (const bytes of packets) {
      const packet = decodeAddress(bytes)?.packet;
      const slot = packet === undefined || packet > 28 ? -1 : findSlot(packet, bytes);
      if (slot >= 0) slots[slot] = bytes;
    }
    return new Subpage(header, slots);
  }

  /** Where the slot's packet begins in `bytes`. Negative if it was not sent. */
  offsetOf(slot: number): number {
    return (this.#view.getUint8(slot) - 1) * PACKET_BYTES;
  }

  has(slot: number): boolean {
    return this.#view.getUint8(slot) > 0;
  }

  /** Whether the text of the header, up to its clock, equals that of the packet at `at` in `other`. */
  holdsHeader(other: DataView, at: number): boolean {
    const start = SLOTS + HEADER_TEXT_AT;
    return compare24(this.#view, start, other, at + HEADER_TEXT_AT) === 0;
  }

  /** Whether the slot's 40 bytes of data equal those of the packet at `at` in `other`. */
  holds(slot: number, other: DataView, at: number): boolean {
    const view = this.#view;
    const start = SLOTS + this.offsetOf(slot) + DATA_AT;
    const from = at + DATA_AT;
    if (start < SLOTS) return false;
    const head = compare8(view, start, other, from) | compare8(view, start + 8, other, from + 8);
    return (head | compare24(view, start + 16, other, from + 16)) === 0;
  }

  packet(slot: number): Uint8Array | undefined {
    const at = this.offsetOf(slot);
    return at >= 0 ? this.bytes.subarray(at, at + PACKET_BYTES) : undefined;
  }
}
