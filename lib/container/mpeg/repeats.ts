/**
 * Drops the events that come twice. Overlapping segments, and senders that try again, repeat a part
 * of the programme with the same stamps and the same data.
 */
import type { Report } from '../../record/report.js';
import type { DataEvent } from './events.js';
import { CLOCK_RATE, clockStep } from './pes.js';
import { isData, type Stamped } from './segment.js';
import { hasContent } from './inventory.js';
import { isStamped, type ProgrammeEvent, type Timeline } from './timeline.js';

/** The longest repeat that is recognised, in 90 kHz ticks. */
export const MAX_OVERLAP = 60 * CLOCK_RATE;
/** This many events of each stream are remembered: a minute at 60 pictures a second. */
const MAX_REMEMBERED = 4096;
/** This many events may wait for the end of a repeat. */
const MAX_HELD = 8 * MAX_REMEMBERED;
/** After a step back, this many events with no repeat among them show a jump of the clock. */
const MAX_UNMATCHED = 16;
/** How far data may lag behind the programme's clock, in ticks. */
const MAX_DATA_LAG = CLOCK_RATE / 2;
/** Stands for a missing time stamp. */
const NO_STAMP = -1;

function hashEvent(event: Stamped): number {
  if (!isData(event)) return 0;
  if (event.digest !== undefined) return event.digest;
  let digest = 0;
  for (const { line, bytes } of event.lines) {
    digest ^= line;
    for (let at = 0; at < bytes.length; at++) digest = (Math.imul(digest, 257) + bytes[at]) | 0;
  }
  return digest;
}

/** The latest events of one kind on one PID. */
class History {
  /** The decoding time of the latest. */
  latest = NO_STAMP;
  #count = 0;
  readonly #stamps: number[] = [];
  readonly #digests: number[] = [];

  add(event: Stamped): void {
    const at = this.#count++ % MAX_REMEMBERED;
    this.#stamps[at] = event.pts ?? NO_STAMP;
    this.#digests[at] = hashEvent(event);
    this.latest = event.dts ?? NO_STAMP;
  }

  /** Returns the number of the latest event that equals this one, counting from 0, or else -1. */
  find(event: Stamped): number {
    const stamp = event.pts ?? NO_STAMP;
    const digest = hashEvent(event);
    for (let index = this.#count - 1; index >= Math.max(0, this.#count - MAX_REMEMBERED); index--) {
      const at = index % MAX_REMEMBERED;
      if (this.#stamps[at] === stamp && this.#digests[at] === digest) return index;
    }
    return -1;
  }

  /** Whether the event repeats the one before it, in a stream whose stamps are not stuck. */
  isDoubled(event: DataEvent): boolean {
    if (this.#count < 2 || event.inherited || event.lines.length === 0) return false;
    const [last, earlier] = [1, 2].map((back) => (this.#count - back) % MAX_REMEMBERED);
    const stamps = this.#stamps;
    if (stamps[last] !== event.pts || stamps[earlier] === event.pts) return false;
    return this.#digests[last] === hashEvent(event);
  }
}

/** The events that are held after a step back in time, until it is clear whether they repeat. */
interface PossibleRepeat {
  readonly events: ProgrammeEvent[];
  /** How many of them have come before. */
  known: number;
  /** Whether any of them has lines with content. */
  hasLines: boolean;
  /** Whether they start at the recording's first event, as when one file is played twice. */
  readonly isReplay: boolean;
}

/** Passes events on to `timeline`, but for those that have come before. */
export function createRepeatFilter(timeline: Timeline, report: Report): Timeline {
  const histories = { pcr: new Map<number, History>(), stamp: new Map<number, History>() };
  const dataHistories = new Map<number, History>();
  /** The latest reading of the PCR, or failing that of the pictures. */
  let clock: number | undefined;
  let candidate: PossibleRepeat | undefined;

  function getHistory(event: Stamped): History {
    const byPid = isData(event) ? dataHistories : histories[event.type];
    let history = byPid.get(event.pid);
    if (!history) byPid.set(event.pid, (history = new History()));
    return history;
  }

  function accept(event: Stamped, history = getHistory(event)): void {
    history.add(event);
    if (event.type === 'pcr') clock = event.dts;
    else if (event.type === 'stamp' && histories.pcr.size === 0) clock = event.dts - CLOCK_RATE;
    timeline.push(event);
  }

  /** Passes the held events on: they are no repeat, but another recording or a wrong stamp. */
  function release(): void {
    const events = candidate?.events ?? [];
    [candidate, clock] = [undefined, undefined];
    for (const byPid of [histories.pcr, histories.stamp, dataHistories]) byPid.clear();
    for (const event of events) {
      if (isStamped(event)) accept(event);
      else timeline.push(event);
    }
  }

  function drop(events: readonly ProgrammeEvent[]): void {
    candidate = undefined;
    for (const event of events) {
      if (!isStamped(event)) {
        if (event.type === 'facts') timeline.push(event);
      } else if (isData(event)) report.damage('frames dropped because they came a second time');
    }
  }

  /** Drops or releases the held events. `goesOn` says that new events have followed them. */
  function settle(goesOn: boolean): void {
    if (!candidate) return;
    const { events, known, hasLines, isReplay } = candidate;
    if (known > 0 && (!isReplay || (goesOn && hasLines))) drop(events);
    else release();
  }

  function hold(event: Stamped, index: number): void {
    // A second pass from the very start is a loop, which must not be held for ever.
    if (candidate?.isReplay && index === 0 && candidate.known > MAX_UNMATCHED) {
      const again = candidate.events.some(
        (held) => held.type === event.type && held.pid === event.pid && held.pts === event.pts,
      );
      if (again) release();
    }
    candidate ??= { events: [], known: 0, hasLines: false, isReplay: index === 0 };
    candidate.events.push(event);
    if (index >= 0) candidate.known++;
    candidate.hasLines ||= isData(event) && event.lines.some(hasContent);
    if (candidate.events.length >= (candidate.known > 0 ? MAX_HELD : MAX_UNMATCHED)) settle(false);
  }

  /** Takes an event that is no later than the one before it, or that comes during a repeat. */
  function examine(event: Stamped, history: History, step: number): void {
    const index = step > 0 ? -1 : history.find(event);
    if (index >= 0 || (step < 0 && !isData(event))) {
      hold(event, index);
      return;
    }
    const lag = clock === undefined || event.dts === undefined ? 0 : clockStep(event.dts, clock);
    // Other data for a time that has passed shows another recording. The last packet before the
    // repeat is an exception: it may have been cut short, so that it differs from its whole copy.
    const contradicts = step < 0 || event.dts === undefined || (step > 0 && lag > MAX_DATA_LAG);
    if (isData(event) && contradicts) release();
    else settle(true);
    accept(event);
  }

  return {
    push(event) {
      if (!isStamped(event)) {
        if (candidate) candidate.events.push(event);
        else timeline.push(event);
        if (candidate && candidate.events.length >= MAX_HELD) settle(false);
        return;
      }
      const history = getHistory(event);
      const { latest } = history;
      const hasStep = event.dts !== undefined && latest !== NO_STAMP;
      const step = hasStep ? clockStep(latest, event.dts) : event.dts === undefined ? 0 : 1;
      if (step < -MAX_OVERLAP) {
        settle(false);
        release();
        accept(event);
      } else if (candidate || step < 0) examine(event, history, step);
      else if (step === 0 && isData(event) && history.isDoubled(event)) drop([event]);
      else accept(event, history);
    },
    flush() {
      // A repeat that a pause interrupts goes on afterwards, and is known again then.
      settle(false);
      timeline.flush();
    },
    end() {
      settle(false);
      timeline.end();
    },
  };
}
