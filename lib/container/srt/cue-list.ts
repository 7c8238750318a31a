/** Sorts and checks the cues of a text file, and parses each only when it is needed. */
import { withRoom } from '../../coding/bytes.js';
import { counted } from '../../coding/counted.js';
import { type Report, VbiError } from '../../record/report.js';
import { SECOND } from '../../record/types.js';
import { MAX_LIKELY_WAIT } from '../silence.js';
import { LineTally, readLines } from '../text-lines.js';
import type { Cue, CueText } from './cue.js';

/** A film has about 2,000 cues, and a week of continuous speech 200,000. */
const MAX_CUES = 250_000;
/** The limit on characters in a cue, tags included. A whole teletext page holds 828. */
const MAX_CUE_LENGTH = 4000;
/** This and all the times of a block are in milliseconds. */
const LIKELY_WAIT = MAX_LIKELY_WAIT * 1000;
const DAY = 86_400_000;
/** A cue that has no length is shown for this long, or until the next. */
export const UNTIMED_CUE = 2000;

/** A cue whose text is left in the file's, between `from` and `to`, until it is needed. */
export interface CueBlock {
  readonly start: number;
  readonly end: number;
  readonly line: number;
  readonly from: number;
  to: number;
}

const BLOCK_FIELDS = 5;

/** Blocks packed as integers. As objects they would take five times the memory. */
class BlockList {
  #fields = new Int32Array(0);
  length = 0;

  push({ start, end, line, from, to }: CueBlock): void {
    this.#fields = withRoom(this.#fields, BLOCK_FIELDS * (this.length + 1));
    this.#fields.set([start, end, line, from, to], BLOCK_FIELDS * this.length++);
  }

  get(index: number): CueBlock {
    const at = BLOCK_FIELDS * index;
    const [start, end, line, from, to] = this.#fields.subarray(at, at + BLOCK_FIELDS);
    return { start, end, line, from, to };
  }

  /** Blocks that start together keep their order. */
  *inOrder(): Generator<CueBlock> {
    const getStart = (index: number): number => this.#fields[BLOCK_FIELDS * index];
    const order = Int32Array.from({ length: this.length }, (_, index) => index);
    for (const index of order.sort((a, b) => getStart(a) - getStart(b) || a - b))
      yield this.get(index);
  }
}

/** Parses a cue from its lines that are not blank. */
type CueParser = (rows: readonly string[]) => CueText;

function readRows(text: string, { from, to }: CueBlock): { rows: string[]; cut: boolean } {
  const rows: string[] = [];
  let room = MAX_CUE_LENGTH;
  for (const { raw } of readLines(text.slice(from, to))) {
    // WebVTT is indented with figure spaces, so those stay.
    const content = raw
      .replaceAll('\x1a', '')
      .replace(/^[^\S\u2007]+/, '')
      .trimEnd();
    rows.push(content.slice(0, room));
    room -= content.length;
    if (room < 0) break;
  }
  return { rows, cut: room < 0 };
}

/** Sorts the blocks, gives a length to each that has none, and names times that look mistyped. */
function checkTimes(blocks: BlockList, name: string, report: Report): BlockList {
  const [backward, far, long] = [new LineTally(), new LineTally(), new LineTally()];
  const sorted = new BlockList();
  let before: CueBlock | undefined;
  function keep(block: CueBlock, next = block.start): void {
    const guessed = Math.min(block.start + UNTIMED_CUE, next > block.start ? next : Infinity);
    sorted.push(block.end > block.start ? block : { ...block, end: guessed });
  }
  for (const block of blocks.inOrder()) {
    const { start, end, line } = block;
    // A programme may begin at any time of day.
    if (before ? start - before.start > LIKELY_WAIT : start > DAY) far.add(line);
    if (end - start > LIKELY_WAIT) long.add(line);
    if (end <= start) backward.add(line);
    if (before) keep(before, start);
    before = block;
  }
  if (before) keep(before);
  const wait = `over ${MAX_LIKELY_WAIT / 60} minutes`;
  backward.warn(report, `${name}: a cue that does not end after it starts gets 2 s`);
  far.warn(report, `${name}: a cue comes after ${wait} with no other; check its hour`);
  long.warn(report, `${name}: a cue lasts ${wait}; check its end`);
  return sorted;
}

/**
 * Gives the cues that have text, in order of their starts. They can be iterated many times, and each is
 * parsed as it is reached, so that a long file takes little more memory than its text.
 */
export function listCues(
  text: string,
  found: Iterable<CueBlock>,
  parse: CueParser,
  name: string,
  report: Report,
): Iterable<Cue> {
  const empty = new LineTally();
  const tooLong = new LineTally();
  let count = 0;
  let styled = 0;
  const blocks = new BlockList();
  for (const block of found) {
    if (++count > MAX_CUES) {
      throw new VbiError(`${name} has over ${MAX_CUES} cues, which is the limit; split it`);
    }
    const { rows, cut } = readRows(text, block);
    const parsed = parse(rows);
    if (cut) tooLong.add(block.line);
    if (parsed.lostStyle) styled++;
    if (parsed.lines.length === 0) empty.add(block.line);
    else blocks.push(block);
  }
  if (blocks.length === 0) report.warn(`${name} holds no subtitles`);
  else empty.warn(report, `${name}: skipped the cues that have no text`);
  tooLong.warn(report, `${name}: only the first ${MAX_CUE_LENGTH} characters of a cue are read`);
  noteLostStyles(styled, name, report);
  const sorted = checkTimes(blocks, name, report);
  return {
    *[Symbol.iterator]() {
      for (let index = 0; index < sorted.length; index++) {
        const block = sorted.get(index);
        const [start, end] = [block.start, block.end].map((time) => (time * SECOND) / 1000);
        const { lines, top, side, places, lostStyle } = parse(readRows(text, block).rows);
        yield { start, end, lines, top, side, lostStyle, ...(places && { places }) };
      }
    },
  };
}

export function noteLostStyles(cues: number, name: string, report: Report): void {
  if (cues === 0) return;
  report.note(`${name}: bold, underlining and such styles are left out of ${counted(cues, 'cue')}`);
}
