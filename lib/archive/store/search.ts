/** Full-text search. The index gives hits in order, so the first come at once from any store. */
import type { Page } from '../../page/page.js';
import { findPhrases, WordScanner, type Phrase } from '../words.js';
import type { Database } from './database.js';
import type { Channel, StoredPage } from './types.js';
import { tagOf } from './writer.js';

const FIRST_PART = 50;
const LARGEST_PART = 3200;

export interface Hit extends StoredPage {
  /** The cells of the words that were found, counted along the rows, rising. */
  readonly cells: readonly number[];
}

export interface Scope {
  readonly channel?: Channel | undefined;
  readonly numbers?: readonly number[] | undefined;
  /** Only ids below this. */
  readonly before?: number | undefined;
}

/** FTS5's syntax. Folded words hold only letters and digits, so quotes make them harmless. */
function matchOf(phrases: readonly Phrase[], { channel, numbers }: Scope): string {
  const terms = phrases.map(({ words, prefix }) => `"${words.join(' ')}"${prefix ? '*' : ''}`);
  if (channel) terms.push(`"${tagOf('channel', channel.id)}"`);
  if (numbers) terms.push(`(${numbers.map((one) => `"${tagOf('page', one)}"`).join(' OR ')})`);
  return terms.join(' AND ');
}

/** The ids of the versions that have every phrase, the last stored first. */
export function* findIds(
  database: Database,
  phrases: readonly Phrase[],
  scope: Scope,
): Generator<number> {
  if (phrases.length === 0 || scope.numbers?.length === 0) return;
  const match = matchOf(phrases, scope);
  const sql = `SELECT json_group_array(rowid) FROM (SELECT rowid FROM words
    WHERE words MATCH ? AND rowid < CAST(? AS INTEGER) ORDER BY rowid DESC LIMIT ?)`;
  let before = scope.before ?? Number.MAX_SAFE_INTEGER;
  for (let size = FIRST_PART; ; size = Math.min(8 * size, LARGEST_PART)) {
    const ids = JSON.parse(database.row(sql, match, before, size)?.[0] as string) as number[];
    yield* ids;
    if (ids.length < size) return;
    before = ids[size - 1];
  }
}

/** Gives the cells of a page that show the phrases. */
export function createCellFinder(phrases: readonly Phrase[]): (page: Page) => number[] {
  let scanner: WordScanner | undefined;
  return (page) => {
    if (phrases.length === 0) return [];
    const cells = new Set<number>();
    for (const word of findPhrases((scanner ??= new WordScanner()).words(page), phrases)) {
      for (const { start, end } of word.parts ?? [word]) {
        for (let at = start; at < end; at++) cells.add(at);
      }
    }
    return [...cells].sort((a, b) => a - b);
  };
}
