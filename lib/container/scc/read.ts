/** Reads Scenarist caption files: a time code, then a word of two bytes for each frame. */
import { FRAME_525, isCommand, PADDING, Prefix } from '../../caption/codes.js';
import { SECOND_CHANNEL, XDS_END } from '../../caption/codes.js';
import { CAPTION_LINES } from '../../caption/pairs.js';
import { withParity } from '../../coding/hamming.js';
import { type Report, VbiError } from '../../record/report.js';
import { FrameFlag, type SlicedLine, type VbiRecord } from '../../record/types.js';
import { nameLines, splitLines } from '../text-file.js';
import { framesInDay, parseTimecode, type Timecode } from './timecode.js';

export const SIGNATURE = /^\s*Scenarist_SCC\b/i;

/** Words that follow one another from a frame on. */
interface Run {
  readonly frame: number;
  readonly words: readonly number[];
  /** The time code started again here. */
  readonly jump: boolean;
}

interface Entry extends Timecode {
  readonly words: readonly number[];
  readonly line: number;
}

/** A time code that goes back by more frames than this starts another programme. */
const LONGEST_OVERLAP = 10 * 30;
/** Editors start a line early by as long as it takes to load, so a smaller step back is no fault. */
const SLIP = 2 * 30;

function parseEntries(text: string, name: string, report: Report): Entry[] {
  const entries: Entry[] = [];
  const bad: number[] = [];
  splitLines(text).forEach((content, index) => {
    const tokens = content.trim().split(/\s+/);
    if (!tokens[0] || SIGNATURE.test(content) || /^(#|\/\/|\cZ)/.test(tokens[0])) return;
    const code = parseTimecode(tokens[0]);
    // A line that an editor wrapped carries on from the one before.
    const start = code ?? (/^[\da-f]{4}$/i.test(tokens[0]) ? entries.at(-1) : undefined);
    const words = tokens
      .slice(code ? 1 : 0)
      .map((token) => (/^[\da-f]{4}\cZ?$/i.test(token) ? parseInt(token, 16) : -1));
    if (!start || words.includes(-1)) bad.push(index + 1);
    // A bad word still takes its frame.
    const padded = words.map((word) => (word < 0 ? PADDING * 0x101 : word));
    if (start) entries.push({ ...start, words: padded, line: index + 1 });
  });
  if (bad.length === 0) return entries;
  const form = 'a time code and words of four hex digits, as in "00:00:01:00 9420 9420"';
  if (entries.length === 0) throw new VbiError(`${name}: line ${bad[0]} should be ${form}`);
  report.warn(`${name}: skipped what is not ${form}, on ${nameLines(bad)}`);
  report.damage('unreadable SCC lines', bad.length);
  return entries;
}

/** Words that would overlap wait their turn, as they must on the line. */
function schedule(entries: readonly Entry[], name: string, report: Report): Run[] {
  let [free, shift, previous] = [0, 0, 0];
  let jumps = 0;
  const misplaced: number[] = [];
  const runs = entries.map(({ frame, dropFrame, words, line }) => {
    const day = framesInDay(dropFrame);
    const midnight = previous - frame > day * 0.9;
    const jump = !midnight && previous - frame > LONGEST_OVERLAP;
    if (midnight) shift += day;
    if (jump) shift = free - frame;
    if (jump && jumps++ === 0) {
      report.warn(`${name}: the time code goes back at line ${line}; time runs on from there`);
    }
    if (!midnight && !jump && previous - frame > SLIP) misplaced.push(line);
    const start = Math.max(free, frame + shift);
    [previous, free] = [frame, start + words.length];
    return { frame: start, words, jump };
  });
  if (misplaced.length > 0) {
    report.warn(
      `${name}: the time code is out of order on ${nameLines(misplaced)}, so captions there are late and brief; sort the lines`,
    );
  }
  return runs;
}

/** The file does not say, but only field 2 has XDS and commands that begin 15 or 1D. */
function fieldOf(runs: readonly Run[]): 1 | 2 {
  let lean = 0;
  for (const word of runs.flatMap(({ words }) => words)) {
    const [first, second] = [(word >> 8) & 0x7f, word & 0x7f];
    const prefix = first & ~SECOND_CHANNEL;
    if (isCommand(prefix, second)) lean += prefix === Prefix.commandField2 ? 1 : -1;
    // The end of an XDS packet outweighs commands, which some encoders spell as on field 1.
    else if (first === XDS_END) lean += 8;
  }
  return lean > 0 ? 2 : 1;
}

/** A frame for every frame from time code zero, padded where the file is silent. */
export function* readScc(text: string, name: string, report: Report): Generator<VbiRecord> {
  const runs = schedule(parseEntries(text, name, report), name, report);
  if (runs.length === 0) report.warn(`${name} holds no captions`);
  const field = fieldOf(runs);
  const line = CAPTION_LINES[525].line + (field - 1) * CAPTION_LINES[525].fieldStep;
  const linesOf = (first: number, second: number): SlicedLine[] => [
    { service: 'caption', field, line, bytes: Uint8Array.of(first, second), quality: 255 },
  ];
  let sequence = 0;
  const frameOf = (lines: SlicedLine[], flags = 0): VbiRecord => ({
    type: 'sliced',
    time: Math.round(sequence * FRAME_525),
    timestamp: { clock: 'timecode', value: sequence },
    sequence: sequence++,
    flags,
    lines,
  });

  yield { type: 'source', time: 0, scanning: 525, origin: name };
  const silence = linesOf(PADDING, PADDING);
  for (const { frame, words, jump } of runs) {
    while (sequence < frame) yield frameOf(silence);
    for (const [at, word] of words.entries()) {
      // A file is written, not received, so wrong parity is its author's slip and not damage.
      const [first, second] = [withParity(word >> 8), withParity(word)];
      if (((first << 8) | second) !== word) {
        report.warn(`${name} has bytes with missing or wrong parity bits; they were set right`);
      }
      yield frameOf(linesOf(first, second), jump && at === 0 ? FrameFlag.jump : 0);
    }
  }
  yield { type: 'tick', time: Math.round(sequence * FRAME_525) };
}
