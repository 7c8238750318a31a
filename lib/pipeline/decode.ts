/** All of tt-decode, with its flags as a program would write them. Needs no Node API. */
import { parsePages } from '../page/selection.js';
import type { Filter } from '../record/step.js';
import { createTeletextDecoder } from '../teletext/decode.js';
import { createMerger } from '../teletext/merge/merger.js';
import type { DecodeOptions } from '../teletext/options.js';

export interface TeletextOptions extends Omit<DecodeOptions, 'pages'> {
  /** `'100'`, `'100.2'`, `'100-199'` or `'100.*'`. Every page, at each change, if left out. */
  readonly page?: string | number | readonly (string | number)[] | undefined;
  /** Vote across repeats, and give each version of each subpage once. */
  readonly merge?: boolean | undefined;
}

/** Sliced frames to teletext pages. */
export function createDecoder({ page, merge, ...options }: TeletextOptions = {}): Filter {
  const pages = page === undefined ? undefined : parsePages([page].flat().map(String));
  return (merge ? createMerger : createTeletextDecoder)({ ...options, pages });
}
