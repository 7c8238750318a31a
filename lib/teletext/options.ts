/** The options of tt-decode. */
import type { PageRange } from '../page/selection.js';
import { VbiError, type Report } from '../record/report.js';

export const LEVELS = [1, 1.5, 2.5, 3.5] as const;
export type Level = (typeof LEVELS)[number];
export const DEFAULT_LEVEL: Level = 2.5;
export const MAX_REGION = 15;

export interface FormatOptions {
  /** The presentation level; 2.5 if left out. */
  readonly level?: Level | undefined;
  /** The row of EN 300 706 table 32, 0 to 15, for pages that designate none. */
  readonly region?: number | undefined;
  /** Use `region` whatever the stream designates. */
  readonly forceRegion?: boolean | undefined;
  /** Label the TOP keys in row 24, where it is empty. */
  readonly navigation?: boolean | undefined;
}

export interface DecodeOptions extends FormatOptions {
  /** The pages wanted, from `parsePages`. Every page, at each change, if left out. */
  readonly pages?: readonly PageRange[] | undefined;
  /** Go on after the first transmission of each of `pages`. */
  readonly follow?: boolean | undefined;
  /** Find the subtitle page, and follow it. */
  readonly subtitles?: boolean | undefined;
  /** The subtitles' language, as an ISO 639 code, or `all`. Without `pages` it implies `subtitles`. */
  readonly language?: string | undefined;
  /** Stop after this many seconds of the stream. */
  readonly timeout?: number | undefined;
  readonly report?: Report | undefined;
}

export function parseLevel(text: string): Level {
  const level = LEVELS.find((known) => known === Number(text));
  if (level === undefined) throw new VbiError(`--level takes 1, 1.5, 2.5 or 3.5, not "${text}"`);
  return level;
}

export function parseLanguage(text: string): string {
  if (/^[a-z]{2,3}$/i.test(text)) return text.toLowerCase();
  throw new VbiError(`--language takes a code such as deu or eng, or all; not "${text}"`);
}

/** For callers of the library, whose values no command line has checked. */
export function checkOptions({ level, region, language, timeout }: DecodeOptions): void {
  if (level !== undefined) parseLevel(String(level));
  if (language !== undefined) parseLanguage(language);
  if (region !== undefined && (region & MAX_REGION) !== region) {
    throw new VbiError(`--region takes a whole number from 0 to ${MAX_REGION}, not "${region}"`);
  }
  if (timeout !== undefined && !(timeout >= 0)) {
    throw new VbiError(`--timeout takes a number of 0 or more, not "${timeout}"`);
  }
}
