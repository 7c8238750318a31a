/** Says why a multiplex gave nothing. */
import { type Report, VbiError } from '../../record/report.js';
import { describeChoice, describeProgram, matchPrograms, type Wanted } from './choice.js';
import type { Follower } from './follower.js';

const MAX_NAMED = 12;

function some(names: readonly string[]): string {
  return names.slice(0, MAX_NAMED).join(', ') + (names.length > MAX_NAMED ? ' and more' : '');
}

/** What the chosen stream, or else any, holds that cannot be read. */
function unsupportedContent({ survey, choice }: Follower, wanted: Wanted): string | undefined {
  const own = choice && survey.unsupported.get(choice.pid);
  if (own !== undefined || wanted.pid !== undefined) return own;
  const streams = wanted.program === undefined ? undefined : choice?.program?.streams;
  return [...survey.unsupported].find(([pid]) => streams?.some((s) => s.pid === pid) ?? true)?.[1];
}

/** Throws for content that is not supported; reports anything else as missing. */
export function explainNothing(
  follower: Follower,
  wanted: Wanted,
  origin: string,
  report: Report,
): void {
  const { survey, choice } = follower;
  const { programs, found } = survey;
  if (wanted.program !== undefined && matchPrograms(programs, wanted.program).length === 0) {
    const known = programs.length > 0 ? some(programs.map(describeProgram)) : 'no PMT; try --pid';
    report.missing(`${origin} has no programme "${wanted.program}"; it has ${known}`);
    return;
  }
  const unsupported = unsupportedContent(follower, wanted);
  if (unsupported !== undefined) {
    throw new VbiError(
      `${origin} has no teletext or line-21 captions, only ${unsupported}, which are not supported`,
    );
  }
  const others = [...found].filter(([pid, finding]) => finding !== 'alive' && pid !== choice?.pid);
  const hint = others.length > 0 ? `; try --pid ${some(others.map(([pid]) => String(pid)))}` : '';
  if (found.size === 0 && programs.length === 0) {
    report.missing(`found no MPEG streams in ${origin}; check --format`);
  } else if (choice && (wanted.pid !== undefined || choice.stream?.pages.length)) {
    report.missing(`${describeChoice(choice)} carries no teletext or captions in ${origin}${hint}`);
  } else if (wanted.program !== undefined) {
    const where = wanted.pid === undefined ? '' : ` on PID ${wanted.pid}`;
    report.missing(`programme "${wanted.program}" has no teletext or captions${where}${hint}`);
  } else report.missing(`found no teletext, VBI data or captions in ${origin}${hint}`);
}
