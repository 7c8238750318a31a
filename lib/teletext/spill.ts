/** Finds where the rows of another page begin, when its header was lost without trace. */
import { textAgrees } from './mend.js';
import { DATA_AT } from './packet.js';
import type { PacketList } from './transmission.js';

/** Rows 24 and 25 may come first or last, like the packets that are not rows. */
const LAST_ORDERED_ROW = 23;

/**
 * How many of a transmission's packets are its own. Rows may come in any order, so a step back
 * alone proves nothing. It marks a new page if the rows after it contradict those before it, or if
 * it follows an unreadable packet, which came when there were `gapAt` packets.
 */
export function ownPackets(packets: PacketList, gapAt: number): number {
  const { slots } = packets;
  const rows = [...slots.keys()].filter((index) => index > 0 && slots[index] <= LAST_ORDERED_ROW);
  const contradicts = (index: number, before: number): boolean => {
    const earlier = slots.lastIndexOf(slots[index], before);
    return earlier >= 0 && !textAgrees(packets.at(earlier), packets.at(index), DATA_AT);
  };
  for (let step = 1; step < rows.length; step++) {
    const [last, first] = [rows[step - 1], rows[step]];
    if (slots[first] > slots[last]) continue;
    const rest = rows.slice(step);
    // One row with a wrong address contradicts one other; a page contradicts many, or all it has.
    const conflicts = rest.filter((index) => contradicts(index, last)).length;
    const afterGap = gapAt > last && gapAt <= first && slots[first] < slots[last];
    if (!afterGap && conflicts < Math.min(2, rest.length)) continue;
    // A page's links and enhancements go ahead of its rows, so these are the new page's.
    return afterGap ? gapAt : last + 1;
  }
  return packets.length;
}
