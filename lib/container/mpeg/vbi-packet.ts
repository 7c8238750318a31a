/** A frame's lines as one PES packet (EN 300 472 clause 4.2, EN 301 775 clause 4.3). */
import { Control } from '../../page/page.js';
import type { Scanning, Service, SlicedLine } from '../../record/types.js';
import { decodeAddress, decodeHeader } from '../../teletext/packet.js';
import {
  EBU_DATA,
  type PlacedLine,
  UNIT_BYTES,
  writeDataUnit,
  writeStuffing,
} from './data-units.js';
import { offsetInField } from './events.js';
import { encodePts, PES_PREFIX_BYTES, PRIVATE_STREAM_1 } from './pes.js';

const UNITS_PER_PACKET = 4;
/** The header and the data identifier take the room of one unit. */
const HEADER_DATA_BYTES = 0x24;
const [ALIGNED, HAS_PTS] = [0x84, 0x80];
const [FIRST_TELETEXT_LINE, LAST_TELETEXT_LINE] = [7, 22];
/** The only line that the standard allows each of these. */
const FIXED_OFFSETS: Readonly<Partial<Record<Service, number>>> = { vps: 16, wss: 23, caption: 21 };

export type LinePlacer = (lines: readonly SlicedLine[], scanning: Scanning) => PlacedLine[];

/** Lines go in the order of the picture. Teletext on a line that is not allowed it has offset 0. */
export function createLinePlacer(): LinePlacer {
  /** By magazine: the page that is being sent is a subtitle. */
  const subtitling: boolean[] = [];

  function isSubtitle(bytes: Uint8Array): boolean {
    const address = decodeAddress(bytes);
    if (!address || address.packet > 28) return false;
    const { magazine, packet } = address;
    const header = packet === 0 ? decodeHeader(bytes) : undefined;
    const was = subtitling[magazine] as boolean | undefined;
    if (header) subtitling[magazine] = (header.control & Control.subtitle) !== 0;
    // The filler that ends a subtitle goes with it, for receivers that take only those units.
    return ((header?.number ?? 0) % 0x100 === 0xff ? was : subtitling.at(magazine)) ?? false;
  }

  return (lines, scanning) => {
    const fieldOf = ({ service, field }: SlicedLine, at: number): 1 | 2 =>
      service === 'vps' || service === 'wss' ? 1 : field || (2 * at < lines.length ? 1 : 2);
    const placeOf = (field: number, offset: number): number => 32 * field + offset;
    const taken = lines.map((line, at) =>
      placeOf(fieldOf(line, at), FIXED_OFFSETS[line.service] ?? 0),
    );
    let reached = 0;
    const placed = lines.map((line, at) => {
      const { service, bytes } = line;
      const field = fieldOf(line, at);
      const fixed = FIXED_OFFSETS[service];
      if (fixed) return { service, bytes, field, offset: fixed, subtitle: false, order: taken[at] };
      const own = offsetInField(line, scanning);
      const place = placeOf(field, own);
      const allowed = own >= FIRST_TELETEXT_LINE && own <= LAST_TELETEXT_LINE;
      const offset = allowed && place > reached && !taken.includes(place) ? own : 0;
      reached = Math.max(reached, placeOf(field, offset));
      return { service, bytes, field, offset, subtitle: isSubtitle(bytes), order: reached };
    });
    return placed.sort((a, b) => a.order - b.order);
  };
}

export function encodeVbiPacket(lines: readonly PlacedLine[], pts: number): Uint8Array {
  const units = Math.ceil((1 + lines.length) / UNITS_PER_PACKET) * UNITS_PER_PACKET;
  const packet = new Uint8Array(units * UNIT_BYTES).fill(0xff);
  const length = packet.length - PES_PREFIX_BYTES;
  packet.set([0, 0, 1, PRIVATE_STREAM_1, length >> 8, length & 0xff]);
  packet.set([ALIGNED, HAS_PTS, HEADER_DATA_BYTES, ...encodePts(pts)], PES_PREFIX_BYTES);
  packet[UNIT_BYTES - 1] = EBU_DATA;
  for (let unit = 1; unit < units; unit++) {
    if (unit <= lines.length) writeDataUnit(packet, unit * UNIT_BYTES, lines[unit - 1]);
    else writeStuffing(packet, unit * UNIT_BYTES);
  }
  return packet;
}
