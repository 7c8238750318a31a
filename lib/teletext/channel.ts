/** Notices a change of channel from the text of page headers. */
import { Control } from '../page/page.js';
import { differ, isDigit, isLive, spellsNumber } from './header-text.js';
import { textAgrees } from './mend.js';
import { CLOCK_AT, DATA_AT, isDecimal } from './packet.js';
import type { ServiceStore } from './store.js';
import { X26, type Subpage } from './subpage.js';
import type { Transmission } from './transmission.js';

/** So many like headers make a service's style, and so many unlike ones in a row end it. */
const WITNESSES = 4;
const MOST_VOTES = 16;

/** Most of the rows that it brings are stored already. */
function confirms({ packets }: Transmission, old: Subpage): boolean {
  const { slots } = packets;
  let balance = 0;
  for (let index = 1; index < packets.length; index++) {
    const row = slots[index] < X26 ? old.packet(slots[index]) : undefined;
    if (slots[index] < X26) balance += row && textAgrees(row, packets.at(index), DATA_AT) ? 1 : -1;
  }
  return balance > 0;
}

/** Whether a transmission may build on what is stored, which it must not if that is another channel's. */
export function continues(transmission: Transmission, old: Subpage): boolean {
  const header = transmission.head;
  // Nobody sees a subtitle's header, so it may hold anything.
  if (transmission.header.control & old.control & Control.subtitle) return true;
  const hourOf = (bytes: Uint8Array): string =>
    String.fromCharCode(bytes[CLOCK_AT] & 0x7f, bytes[CLOCK_AT + 1] & 0x7f);
  return (
    !differ(header, old.bytes, (at) => isDigit(header[at]) && isDigit(old.bytes[at])) ||
    (hourOf(old.bytes) > '12' && hourOf(header) === '00') ||
    confirms(transmission, old)
  );
}

interface Style {
  readonly header: Uint8Array;
  readonly number: number;
  votes: number;
}

/** What a header says of the channel: it is the same, it is another, or it cannot tell. */
export type Verdict = 'same' | 'doubtful' | 'changed' | 'unknown';

/** Damage changes a header now and then, and midnight changes them all, but not the pages. */
export class HeaderWatch {
  /** By magazine, as each may have a header of its own. */
  readonly #styles: (Style | undefined)[] = [];
  #strangers = 0;

  judge(transmission: Transmission, store: ServiceStore): Verdict {
    const { number, subcode, control } = transmission.header;
    const special = Control.subtitle | Control.newsflash | Control.suppressHeader;
    const header = transmission.head;
    if (control & special || !isDecimal(number) || !isLive(header, number)) return 'unknown';
    const style = this.#styles[number >> 8];
    const alike = style !== undefined && resembles(style, header, number);
    if (!alike && style && style.votes >= WITNESSES) {
      const old = store.get(number, subcode);
      if (!old || !confirms(transmission, old)) {
        return ++this.#strangers < WITNESSES ? 'doubtful' : 'changed';
      }
    }
    this.#styles[number >> 8] = vote(style, alike, header, number);
    if (!style || (style.votes < WITNESSES && this.#strangers > 0)) return 'unknown';
    this.#strangers = 0;
    return 'same';
  }
}

function resembles(style: Style, header: Uint8Array, number: number): boolean {
  const excused = (at: number): boolean =>
    spellsNumber(header, at, number) || spellsNumber(style.header, at, style.number);
  return !differ(header, style.header, excused);
}

/** The style that most recent headers share, by Boyer and Moore's count. */
function vote(style: Style | undefined, alike: boolean, header: Uint8Array, number: number): Style {
  if (!style || (!alike && style.votes <= 1))
    return { header: new Uint8Array(header), number, votes: 1 };
  style.votes = Math.min(MOST_VOTES, style.votes + (alike ? 1 : -1));
  return style;
}
