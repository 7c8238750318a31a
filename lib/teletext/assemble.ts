/** Deals packets into transmissions of pages (EN 300 706 clause 7.2). */
import { unham84 } from '../coding/hamming.js';
import { Control, PACKET_BYTES } from '../page/page.js';
import type { Report } from '../record/report.js';
import { likelyMagazines, looksLikeHeader } from './header-text.js';
import { DATA_AT, decodeHeader, NO_PAGE, type Header } from './packet.js';
import { ownPackets } from './spill.js';
import { slotOf } from './subpage.js';

/** A header and the packets that followed it. */
export interface Transmission {
  readonly header: Header;
  /** As they came, the header first, and the slot (see subpage.ts) of each. */
  readonly packets: readonly Uint8Array[];
  readonly slots: readonly number[];
  /** When its last packet came. */
  readonly time: number;
  /** A break in the input may have cut it short. */
  readonly partial: boolean;
}

export interface Receiver {
  /** A page that is shown after silence comes again, whole, if more of it follows. */
  page(transmission: Transmission): void;
  /** Packet M/29. */
  magazinePacket(magazine: number, packet: Uint8Array): void;
  /** Packet 8/30. */
  servicePacket(packet: Uint8Array, time: number): void;
}

interface Open {
  readonly header: Header;
  readonly packets: Uint8Array[];
  readonly slots: number[];
  time: number;
  /** Any header ends it. */
  readonly serial: boolean;
  /** How many of the packets the receiver has had. */
  shown: number;
  /** The highest display row so far, and whether rows have come out of order. */
  highest: number;
  unordered: boolean;
  /** How many packets it had when one with no readable address came last. */
  gapAt: number;
}

/** Twice what a page can hold. */
const MAX_PACKETS = 148;
const MAGAZINES = 8;
const LAST_ORDERED_ROW = 23;
const START_BOX = 0x0b;
/** After this many parallel headers more than serial ones, a lone C11 is taken for damage. */
const SURELY_PARALLEL = 8;

export class Assembler {
  readonly #receiver: Receiver;
  readonly #report: Report;
  /** By magazine, as sent: 8 is 0. */
  readonly #open = new Array<Open | undefined>(MAGAZINES).fill(undefined);
  #lastHeader: Uint8Array | undefined;
  #parallelRun = 0;

  constructor(receiver: Receiver, report: Report) {
    this.#receiver = receiver;
    this.#report = report;
  }

  push(bytes: Uint8Array, time: number): void {
    const low = unham84(bytes, 0);
    const high = unham84(bytes, 1);
    if (low < 0 || high < 0 || bytes.length !== PACKET_BYTES) {
      this.#unreadable(bytes, time);
      return;
    }
    const magazine = low & 7;
    const packet = (high << 1) | (low >> 3);
    if (packet === 0) this.#begin(magazine, bytes, time);
    else if (packet <= 28) this.#add(magazine, slotOf(packet, bytes), bytes, time);
    else if (packet === 29) this.#receiver.magazinePacket(magazine || MAGAZINES, bytes);
    else if (packet === 30 && magazine === 0) this.#receiver.servicePacket(bytes, time);
  }

  /** Shows the pages, or only those with a `control` bit, that have been silent since before `time`. */
  showSilent(time: number, control = 0): void {
    for (const open of this.#open) {
      if (open && open.time < time && (open.header.control & control) === control) this.#show(open);
    }
  }

  /** The earliest time that a page still to be shown can have. */
  get earliest(): number {
    let time = Infinity;
    for (const open of this.#open) {
      if (open && open.shown < open.packets.length) time = Math.min(time, open.time);
    }
    return time;
  }

  /** Ends every page. With `partial`, packets are known to be missing from here on. */
  closeAll(partial = false): void {
    const waiting = this.#open.filter((open) => open !== undefined);
    this.#open.fill(undefined);
    for (const open of waiting.sort((a, b) => a.time - b.time)) this.#show(open, partial);
  }

  #show(open: Open, partial = false): void {
    const { header, packets, slots, time } = open;
    if (open.shown === packets.length) return;
    open.shown = packets.length;
    const own = open.unordered ? ownPackets(packets, slots, open.gapAt) : packets.length;
    if (own < packets.length) {
      this.#report.damage('rows dropped because their header was lost', packets.length - own);
      this.#open[(header.number >> 8) & 7] = undefined;
      packets.length = slots.length = own;
      partial = false;
    }
    // The lists of a page that stays open go on growing.
    const closed = this.#open[(header.number >> 8) & 7] !== open;
    this.#receiver.page({
      header,
      packets: closed ? packets : [...packets],
      slots: closed ? slots : [...slots],
      time,
      partial,
    });
  }

  #close(magazine: number, partial = false): void {
    const open = this.#open[magazine];
    this.#open[magazine] = undefined;
    if (open) this.#show(open, partial);
  }

  #begin(magazine: number, bytes: Uint8Array, time: number): void {
    for (let other = 0; other < MAGAZINES; other++) {
      if (other === magazine || this.#open[other]?.serial) this.#close(other);
    }
    const header = decodeHeader(bytes);
    if (!header) {
      this.#report.damage('pages with an unreadable header');
      return;
    }
    this.#lastHeader = bytes;
    if ((header.number & NO_PAGE) === NO_PAGE) return;
    const serial = (header.control & Control.serial) !== 0;
    this.#open[magazine] = {
      header,
      packets: [bytes],
      slots: [0],
      time,
      serial: serial && this.#parallelRun < SURELY_PARALLEL,
      shown: 0,
      highest: 0,
      unordered: false,
      gapAt: 0,
    };
    const run = this.#parallelRun + (serial ? -SURELY_PARALLEL / 2 : 1);
    this.#parallelRun = Math.max(0, Math.min(2 * SURELY_PARALLEL, run));
  }

  #add(magazine: number, slot: number, bytes: Uint8Array, time: number): void {
    const open = this.#open[magazine];
    if (!open) return;
    if (slot < 0) {
      this.#report.damage('packets with an unreadable designation code');
      return;
    }
    if (slot <= LAST_ORDERED_ROW) {
      if (slot > open.highest) open.highest = slot;
      else if (!this.#retype(open, slot, bytes, time)) open.unordered = true;
    }
    open.packets.push(bytes);
    open.slots.push(slot);
    open.time = time;
    if (open.packets.length >= MAX_PACKETS) this.#close(magazine);
  }

  /** Live subtitles may send a row again and again under one header. Each state is shown. */
  #retype(open: Open, slot: number, bytes: Uint8Array, time: number): boolean {
    const boxed = open.header.control & Control.subtitle && bytes.includes(START_BOX, DATA_AT);
    if (!boxed || open.unordered || open.gapAt === open.packets.length) return false;
    const earlier = open.slots.indexOf(slot);
    if (earlier < 0) return true;
    if (time > open.time) this.#show(open);
    open.packets.splice(earlier, 1);
    open.slots.splice(earlier, 1);
    open.shown = 0;
    return true;
  }

  /** If the packet was a header, the rows after it must not join the page before it. */
  #unreadable(bytes: Uint8Array, time: number): void {
    this.#report.damage('packets with an unreadable address');
    const last = this.#lastHeader;
    const low = unham84(bytes, 0);
    if (!last || bytes.length !== PACKET_BYTES || !looksLikeHeader(bytes, last)) {
      for (const open of this.#open) if (open) open.gapAt = open.packets.length;
    } else if (low >= 0) {
      this.#begin(low & 7, bytes, time);
    } else {
      const suspects = likelyMagazines(bytes);
      for (let magazine = 0; magazine < MAGAZINES; magazine++) {
        if (this.#open[magazine]?.serial) this.#close(magazine);
        else if (suspects.includes(magazine)) this.#close(magazine, suspects.length > 1);
      }
    }
  }
}
