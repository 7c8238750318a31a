/** What the simulator sends when it is given nothing else. */
import type { Subpage } from '../container/pages/subpage.js';
import { parseTti } from '../container/pages/tti-reader.js';
import film from '../generated/film-txt.js';
import magazine from '../generated/magazine-txt.js';
import { silent } from '../record/report.js';
import type { Scanning } from '../record/types.js';
import { scriptOf, type Script } from './script.js';

/** The date at time zero: fixed, so that every run gives the same bytes. */
export const OWN_START = Date.UTC(2025, 5, 21, 20, 15);
export const CHANNEL = 'vbikit';

const bytesOf = (text: string): Uint8Array => new TextEncoder().encode(text);

/** magazine.txt is a TTI file, which any teletext editor opens. */
export function ownPages(): Subpage[] {
  return parseTti(bytesOf(magazine), 'the magazine', silent);
}

/** film.txt is an SRT file. */
export function ownScript(standard: Scanning): Script {
  return scriptOf(bytesOf(film), 'the film', { standard, language: 'eng' }, silent);
}
