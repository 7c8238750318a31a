/** Keeps track of the pages that `--page` asks for, and of when no more of them will come. */
import { hex } from '../page/page.js';
import { inRange, type PageRange } from '../page/selection.js';
import { SECOND } from '../record/types.js';
import { isDecimal, LAST_SUBPAGE, type Header } from './packet.js';

/** A carousel that has come round, and brought nothing new for this long, has shown all it has. */
const CYCLE = 30 * SECOND;
/** Subpages may each stay for several cycles. After this long with nothing new, no more is hoped for. */
const LONGEST_WAIT = 120 * SECOND;
/** More subcodes than this on one page are a clock, not subpages. */
const MOST_SUBCODES = 1000;
const LISTED_RUNS = 12;

/** What has been written of one page. */
interface Taken {
  readonly subcodes: Set<number>;
  last: number;
  /** It has been sent again; and one of its subpages has, after another. */
  again: boolean;
  wrapped: boolean;
}

const decimal = (number: number): number => Number(hex(number, 1));

/** Every subpage from 1 to the highest has been written, and they have come round. */
function isWhole({ subcodes, wrapped }: Taken): boolean {
  const highest = Math.max(...subcodes);
  return (
    highest === 0 || (wrapped && (highest > LAST_SUBPAGE || subcodes.size >= decimal(highest)))
  );
}

class Wish {
  readonly range: PageRange;
  readonly taken = new Map<number, Taken>();
  /** It names a subtitle page, so it is never over. */
  endless = false;
  #newsAt = 0;

  constructor(range: PageRange) {
    this.range = range;
  }

  lacks({ number, subcode }: Header): boolean {
    if (!inRange(this.range, number, subcode)) return false;
    const subcodes = this.taken.get(number)?.subcodes;
    if (!subcodes) return true;
    return this.range.subcode === 'all' && !subcodes.has(subcode) && subcodes.size < MOST_SUBCODES;
  }

  take({ number, subcode }: Header, time: number): void {
    const taken = this.taken.get(number) ?? {
      subcodes: new Set(),
      last: 0,
      again: false,
      wrapped: false,
    };
    taken.subcodes.add(subcode);
    taken.last = subcode;
    this.taken.set(number, taken);
    this.#newsAt = time;
  }

  see({ number, subcode }: Header): void {
    const taken = this.taken.get(number);
    if (!taken) return;
    taken.again = true;
    taken.wrapped ||= subcode !== taken.last && taken.subcodes.has(subcode);
    taken.last = subcode;
  }

  isOver(time: number, timed: boolean): boolean {
    const { first, last, subcode } = this.range;
    if (this.endless || this.taken.size === 0) return false;
    if (first === last && subcode !== 'all') return true;
    const quiet = time - this.#newsAt;
    if (quiet >= LONGEST_WAIT) return true;
    const cycled = quiet >= CYCLE;
    const full = first === last || this.taken.size > decimal(last) - decimal(first);
    // A file that is not in the order of its transmission says nothing by repeating itself.
    if (!cycled && (!full || (subcode === 'all' && !timed))) return false;
    return [...this.taken.values()].every(
      (taken) => (full || taken.again) && (subcode !== 'all' || isWhole(taken)),
    );
  }
}

/** `100-105, 200, 300-301 and 12 more`. */
function listPages(numbers: Iterable<number>): string {
  const runs: number[][] = [];
  for (const number of [...numbers].sort((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run && decimal(run[run.length - 1]) + 1 === decimal(number)) run.push(number);
    else runs.push([number]);
  }
  const ends = (run: number[]): number[] => (run.length > 1 ? [run[0], run[run.length - 1]] : run);
  const listed = runs.slice(0, LISTED_RUNS).map((run) =>
    ends(run)
      .map((end) => hex(end, 3))
      .join('-'),
  );
  const more = runs.slice(LISTED_RUNS).flat().length;
  return listed.join(', ') + (more > 0 ? ` and ${more} more` : '');
}

export class Wishes {
  readonly #wishes: readonly Wish[];

  constructor(ranges: readonly PageRange[]) {
    this.#wishes = ranges.map((range) => new Wish(range));
  }

  includes({ number, subcode }: Header): boolean {
    return this.#wishes.some(({ range }) => inRange(range, number, subcode));
  }

  /** It is asked for by its own number, not as part of a range. */
  names({ number }: Header): boolean {
    return this.#wishes.some(({ range }) => range.first === number && range.last === number);
  }

  /** Some wish still waits for this subpage. */
  lacks(header: Header): boolean {
    return this.#wishes.some((wish) => wish.lacks(header));
  }

  /** Notes a transmission, written or not. Call it before `take`. */
  see(header: Header): void {
    for (const wish of this.#wishes) wish.see(header);
  }

  take(header: Header, time: number, isSubtitle: boolean): void {
    for (const wish of this.#wishes) {
      if (!wish.lacks(header)) continue;
      wish.take(header, time);
      wish.endless ||= isSubtitle && wish.range.first === wish.range.last;
    }
  }

  areOver(time: number, timed: boolean): boolean {
    return this.#wishes.every((wish) => wish.isOver(time, timed));
  }

  /** A line for each wish that found nothing, given the subpages that were there. */
  unmet(seen: readonly Header[], when: string): string[] {
    const readable = new Set(seen.map(({ number }) => number).filter(isDecimal));
    return this.#wishes
      .filter(({ taken }) => taken.size === 0)
      .map(({ range: { text, first, last } }) => {
        const subcodes = seen
          .filter(({ number }) => number === first && number === last)
          .map(({ subcode }) => subcode)
          .sort((a, b) => a - b);
        const others =
          subcodes.length > 0
            ? `its subpages are ${subcodes
                .slice(0, 2 * LISTED_RUNS)
                .map((subcode) => hex(subcode, 1))
                .join(', ')}`
            : readable.size > 0
              ? `these were seen: ${listPages(readable)}`
              : 'no page was seen';
        return `page ${text} was not found${when}; ${others}`;
      });
  }
}
