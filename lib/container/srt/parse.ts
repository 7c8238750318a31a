/** Reads the cues of a SubRip file, as people and programs really write it. */
import { type Report, VbiError } from '../../record/report.js';
import { SECOND } from '../../record/types.js';
import { nameLines, splitLines } from '../text-file.js';
import { parseMarkup, type Text } from './markup.js';

export interface SrtCue extends Text {
  readonly start: number;
  readonly end: number;
}

const TIME = String.raw`(?:(\d{1,2}):)?([0-5]?\d):([0-5]?\d)(?:[,.:](\d{1,6}))?`;
const TIMING = new RegExp(String.raw`^${TIME}\s*[-–—]{1,3}\s?>\s*${TIME}(?:\s|$)`);
/** A line that was meant as one of times. */
const MEANT_AS_TIMING = /^-?\d+:\d\S*\s*-->/;
const FORM = 'two times, as in "00:00:01,000 --> 00:00:03,500"';
/** A cue that has no length is shown for this long, or until the next. */
const UNTIMED_CUE = 2 * SECOND;

/** Whether the start of a file has a line of times among its first few. */
export function looksLikeSrt(text: string): boolean {
  const lines = splitLines(text).map((line) => line.trim());
  return lines
    .filter(Boolean)
    .slice(0, 3)
    .some((line) => TIMING.test(line));
}

function timeOf([hours = '0', minutes, seconds, fraction = '0']: (string | undefined)[]): number {
  const whole = (Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds);
  return Math.round((whole + Number(`0.${fraction}`)) * SECOND);
}

interface Block {
  /** Undefined if its line of times is unreadable. */
  readonly times: readonly [start: number, end: number] | undefined;
  readonly line: number;
  readonly text: string[];
}

/** Cues are told by their lines of times, since numbers and blank lines are often missing. */
function blocksOf(text: string): Block[] {
  const blocks: Block[] = [];
  // Files that were joined have byte order marks in the middle, which `trim` takes off.
  const lines = splitLines(text.replaceAll('\x1a', '')).map((line) => line.trim());
  const numbered = /^\d+$/.test(lines.find(Boolean) ?? '');
  lines.forEach((content, index) => {
    const parts = TIMING.exec(content);
    const open = blocks.at(-1)?.text ?? [];
    if (!parts && !MEANT_AS_TIMING.test(content)) {
      if (content) open.push(content);
      return;
    }
    const adjoins = lines[index - 1] !== '';
    if ((adjoins || numbered) && /^\d+$/.test(open.at(-1) ?? '')) open.pop();
    const times = parts
      ? ([timeOf(parts.slice(1, 5)), timeOf(parts.slice(5))] as const)
      : undefined;
    blocks.push({ times, line: index + 1, text: [] });
  });
  return blocks;
}

/** The cues that have text, in order of their starts. */
export function parseSrt(text: string, name: string, report: Report): SrtCue[] {
  const blocks = blocksOf(text);
  const bad = blocks.filter(({ times }) => !times).map(({ line }) => line);
  if (bad.length === blocks.length && text.trim()) {
    throw new VbiError(`${name}: line ${bad.at(0) ?? 2} should be ${FORM}`);
  }
  if (bad.length > 0) {
    report.warn(`${name}: skipped the cues that do not begin with ${FORM}, on ${nameLines(bad)}`);
  }
  const cues = blocks
    .flatMap(({ times, line, text: rows }) =>
      times ? [{ start: times[0], end: times[1], line, ...parseMarkup(rows) }] : [],
    )
    .filter(({ lines }) => lines.length > 0)
    .sort((a, b) => a.start - b.start);
  const backward = cues.filter(({ start, end }) => end <= start).map(({ line }) => line);
  if (backward.length > 0) {
    report.warn(
      `${name}: a cue that does not end after it starts gets 2 s, on ${nameLines(backward)}`,
    );
  }
  return cues.map(({ start, end, lines, top, side }, index) => {
    const next = cues.at(index + 1)?.start ?? start;
    const guessed = Math.min(start + UNTIMED_CUE, next > start ? next : Infinity);
    return { start, end: end > start ? end : guessed, lines, top, side };
  });
}
