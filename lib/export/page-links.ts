/**
 * Links between the files of one run. A link to page 101 must lead to `101.01.html` if that is what
 * the page's file is called, which is not known until the page comes. So a link to a page not yet
 * seen is a guess, and a file with a wrong guess is written again. Needs no Node API.
 */
import type { Page } from '../page/page.js';
import type { PageName } from './format.js';
import { relativeAddress } from './template.js';

/** More than a cycle of any carousel. Past this, the oldest file's guesses are settled at once. */
const MAX_WAITING = 1500;

interface Guess {
  readonly target: PageName;
  readonly path: string;
}

interface First {
  readonly path: string;
  readonly channel: string | undefined;
  /** Its address from the folder that last asked. */
  address?: string;
  from?: string;
}

export interface PageLinks {
  /** The address of a page from the file being written. */
  readonly linkTo: (target: PageName) => string;
  /** Has the page's file written. */
  save(page: Page, path: string): void;
  /** Has the files with wrong guesses written again. */
  end(): void;
}

/** `nameOf` gives the name that a page's file would have; `write` renders a page and writes it. */
export function createPageLinks(
  nameOf: (page: PageName) => string,
  write: (page: Page, path: string) => void,
): PageLinks {
  /** The first file of each page number. */
  const firsts = new Map<number, First>();
  const waiting = new Map<string, Readonly<{ page: Page; guesses: readonly Guess[] }>>();
  let [current, folder] = ['', ''];
  let guesses: Guess[] = [];

  /** A channel's name may come after its first pages, so an unknown channel is any channel. */
  function fileOf({ number, provenance }: PageName): First | undefined {
    const first = firsts.get(number);
    const { channel = first?.channel } = provenance;
    return (first?.channel ?? channel) === channel ? first : undefined;
  }

  function writeNoting(page: Page, path: string): void {
    const name = path.lastIndexOf('/') + 1;
    if (name !== folder.length || !path.startsWith(folder)) folder = path.slice(0, name);
    current = path;
    guesses = [];
    write(page, path);
  }

  function settleAllBut(count: number): void {
    for (const [path, file] of waiting) {
      if (waiting.size <= count) return;
      waiting.delete(path);
      const isWrong = (guess: Guess): boolean =>
        (fileOf(guess.target)?.path ?? guess.path) !== guess.path;
      if (file.guesses.some(isWrong)) writeNoting(file.page, path);
    }
  }

  return {
    linkTo(target) {
      const known = target.subcode ? undefined : fileOf(target);
      if (known) {
        if (known.from !== folder) known.address = relativeAddress(current, known.path);
        known.from = folder;
        return known.address as string;
      }
      const path = nameOf(target);
      if (!target.subcode) guesses.push({ target, path });
      return relativeAddress(current, path);
    },
    save(page, path) {
      if (fileOf(page) === undefined) {
        firsts.set(page.number, { path, channel: page.provenance.channel });
      }
      waiting.delete(path);
      writeNoting(page, path);
      if (guesses.length > 0) waiting.set(path, { page, guesses });
      if (waiting.size > MAX_WAITING) settleAllBut(MAX_WAITING);
    },
    end: () => settleAllBut(0),
  };
}
