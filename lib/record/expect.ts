/** Tells a stage that was fed the wrong thing which stage is missing. */
import { VbiError } from './report.js';
import type { Content, VbiRecord } from './types.js';

const ORDER: readonly Content[] = ['raw', 'sliced', 'page'];
const NAMES = { raw: 'this is raw VBI', sliced: 'this is sliced VBI', page: 'these are pages' };

function advice(tool: string, got: Content, wanted: Content): string {
  if (got === 'page')
    return `give ${tool} what comes before the decoder, or pipe them into tt-export`;
  if (ORDER.indexOf(wanted) < ORDER.indexOf(got)) return `give ${tool} what comes before vbi-slice`;
  const decoder = got === 'raw' ? 'vbi-slice and tt-decode' : 'tt-decode';
  return `put ${wanted === 'page' ? `${decoder} (or cc-decode)` : 'vbi-slice'} before ${tool}`;
}

/** A check for each record. The first with content decides: `--keep-raw` puts sliced frames first. */
export function expectContent(
  tool: string,
  accepts: readonly Content[],
): (record: VbiRecord) => void {
  let decided = false;
  return ({ type }) => {
    if (decided || (type !== 'raw' && type !== 'sliced' && type !== 'page')) return;
    if (!accepts.includes(type))
      throw new VbiError(`${NAMES[type]}; ${advice(tool, type, accepts[0])}`);
    decided = true;
  };
}
