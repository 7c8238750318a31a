/** The dropouts that a TBC file's metadata lists on VBI lines: where the decoder lost the carrier. */
import { withRoom } from '../../coding/bytes.js';
import { MAX_DROPOUTS } from '../../record/sampling.js';
import type { Dropout, Sampling } from '../../record/types.js';

/** No later line of a field is read, in either standard. */
export const MAX_DROPOUT_LINE = 24;
/** These take 16 MB. Later ones are counted, but not used. */
const MAX_LISTED = 2 ** 20;
/** An entry is the field's index, the line, and the first sample and the one after the last. */
const ENTRY_WORDS = 4;

export interface DropoutList {
  /** Fields must come in order. Lines count from 1. Whatever makes no sense is ignored. */
  add(field: number, line: unknown, start: unknown, end: unknown): void;
  /** Those of a frame that is made of these fields, by its rows. */
  find(fields: readonly (number | undefined)[], sampling: Sampling): Dropout[];
  /** How many there was no room for so far, in the list or in a frame. */
  readonly leftOut: number;
}

function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) < 2 ** 32;
}

export function createDropoutList(): DropoutList {
  let entries = new Uint32Array(0);
  let count = 0;
  let leftOut = 0;

  function findFirst(field: number): number {
    let low = 0;
    for (let high = count; low < high;) {
      const middle = (low + high) >> 1;
      if (entries[middle * ENTRY_WORDS] < field) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  return {
    add(field, line, start, end) {
      if (!isCount(line) || !isCount(start) || !isCount(end) || line > MAX_DROPOUT_LINE) return;
      if (count === MAX_LISTED) leftOut++;
      else {
        entries = withRoom(entries, ENTRY_WORDS * (count + 1));
        entries.set([field, line, start, end], ENTRY_WORDS * count++);
      }
    },
    find(fields, { firstLines, lineCounts, samplesPerLine }) {
      const found: Dropout[] = [];
      for (const [half, wanted] of fields.entries()) {
        for (let at = findFirst(wanted ?? Infinity); at < count; at++) {
          const [field, line, start, last] = entries.subarray(at * ENTRY_WORDS);
          if (field !== wanted) break;
          const row = line - firstLines[0];
          const end = Math.min(last, samplesPerLine);
          if (row < 0 || row >= lineCounts[half] || start >= end) continue;
          if (found.length === MAX_DROPOUTS) leftOut++;
          else found.push({ row: half * lineCounts[0] + row, start, end });
        }
      }
      return found;
    },
    get leftOut() {
      return leftOut;
    },
  };
}
