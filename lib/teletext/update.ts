/** What a transmission makes of the stored subpage (EN 300 706 table 2 and annex A.2). */
import { unham2418 } from '../coding/hamming.js';
import { Control } from '../page/page.js';
import { PACKET_BYTES } from '../record/services.js';
import type { Report } from '../record/report.js';
import { CHECK_WORD_AT } from './check-word.js';
import { mendNibbles, mendText, mendTriplets, parityErrors, textAgrees } from './mend.js';
import { DATA_AT, HEADER_TEXT_AT, isDecimal, TRIPLETS } from './packet.js';
import { LINK_PACKETS, SLOTS, Subpage, X26, X27 } from './subpage.js';
import type { PageTransmission } from './transmission.js';

/** These control bits say how a page is sent, not what it shows. */
export const TRANSIENT = Control.erase | Control.update | Control.interrupted | Control.serial;
/** A row with this many valid triplets is not text, of which hardly any pass the Hamming 24/18 test. */
const MIN_VALID_TRIPLETS = 10;

/** Whether the transmission only repeats what is stored. Most do, so this is the hot path. */
export function repeats({ header, packets, partial }: PageTransmission, old: Subpage): boolean {
  if ((header.control ^ old.control) & ~TRANSIENT) return false;
  // The start of a known page does not erase its rest. But a subtitle may well have no rows.
  const erases = header.control & Control.erase && (!partial || header.control & Control.subtitle);
  if (erases && packets.length * PACKET_BYTES !== old.bytes.length) return false;
  const { slots, slabs, starts } = packets;
  if (!old.holdsHeader(slabs[0].view, starts[0])) return false;
  for (let index = 1; index < slots.length; index++) {
    const { view } = slabs[index];
    if (!old.holds(slots[index], view, starts[index])) return false;
  }
  return true;
}

function countTriplets(packet: Uint8Array): number {
  let good = 0;
  for (let at = DATA_AT + 1; at < PACKET_BYTES; at += 3) if (unham2418(packet, at) >= 0) good++;
  return good;
}

function mendPacket(
  slot: number,
  packet: Uint8Array,
  old: Uint8Array,
  number: number,
  erased: boolean,
): Uint8Array {
  if (slot >= X27 && slot < X27 + LINK_PACKETS) return mendNibbles(packet, old, CHECK_WORD_AT);
  if (
    slot >= X26 ||
    (slot > 0 && !isDecimal(number) && countTriplets(packet) >= MIN_VALID_TRIPLETS)
  ) {
    return mendTriplets(packet, erased ? undefined : old);
  }
  const from = slot === 0 ? HEADER_TEXT_AT : DATA_AT;
  if (parityErrors(packet, from) === 0) return packet;
  // Many services set C4 every time. A row that is otherwise the same is still the same row.
  const related = !erased || slot === 0 || textAgrees(packet, old, from);
  return related ? mendText(packet, old, from) : packet;
}

/** Counts what fails its code in a page of text. An earlier copy stands in for it, or a space. */
export function reportDamage({ header, packets }: PageTransmission, report: Report): void {
  if (!isDecimal(header.number)) return;
  let characters = 0;
  let triplets = 0;
  for (let index = 0; index < packets.length; index++) {
    const slot = packets.slots[index];
    const packet = packets.at(index);
    if (slot < X26) characters += parityErrors(packet, slot === 0 ? HEADER_TEXT_AT : DATA_AT);
    else if (slot < X27 || slot >= X27 + LINK_PACKETS) triplets += TRIPLETS - countTriplets(packet);
  }
  if (characters > 0)
    report.damage(
      'characters with bad parity, left blank or taken from an earlier copy',
      characters,
    );
  if (triplets > 0) report.damage('unreadable enhancement triplets', triplets);
}

/** Without C4, packets that were not sent stay. Damage never replaces what was received well. */
export function applyTransmission(
  transmission: PageTransmission,
  old: Subpage | undefined,
): Subpage {
  const { header, packets } = transmission;
  const erased = (header.control & Control.erase) !== 0;
  const next = new Array<Uint8Array | undefined>(SLOTS).fill(undefined);
  for (let index = 0; index < packets.length; index++) {
    const slot = packets.slots[index];
    const packet = packets.at(index);
    const before = next[slot] ?? old?.packet(slot);
    next[slot] = before ? mendPacket(slot, packet, before, header.number, erased) : packet;
  }
  if (old && !erased) for (let slot = 1; slot < SLOTS; slot++) next[slot] ??= old.packet(slot);
  return new Subpage(header, next);
}
