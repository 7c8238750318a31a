/** The stream times of stored pages when they are played again. */
import type { Page } from '../page/page.js';
import { SECOND } from '../record/types.js';
import type { Version } from './store/types.js';

/** A subtitle whose end is not known, or is far off, stays on screen this long. */
const USUAL_STAY = 4 * SECOND;
const LONGEST_STAY = 30 * SECOND;

/** Recordings each count from zero. This gives their pages one clock that never goes back. */
export function runningOn(): (page: Page) => Page {
  let [latest, offset] = [-Infinity, 0];
  return (page) => {
    if (page.time + offset < latest) offset = latest + SECOND - page.time;
    return { ...page, time: (latest = page.time + offset) };
  };
}

/** The stream time at which a page ends if none follows it, for subtitle formats. */
export function endOf({ time, provenance: { date = 0 } }: Page, { lastSeen }: Version): number {
  const stay = 1000 * (lastSeen - date);
  return time + (stay > 0 && stay <= LONGEST_STAY ? stay : USUAL_STAY);
}
