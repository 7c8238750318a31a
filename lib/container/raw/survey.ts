/** Reads an excerpt of a dump as lines of one length and rate, and says what is on each. */
import { lineBytes } from '../../record/sampling.js';
import type { Sampling, Scanning, Service } from '../../record/types.js';
import {
  createAirSlicer,
  canHoldTeletext,
  Verdict,
  type AirSlicer,
} from '../../signal/air/slicer.js';
import { createPreambleFinder, isConvincing } from '../../signal/framing-code.js';
import { shareSlowDsp } from '../../signal/slow/dsp.js';
import { createSlowReceiver } from '../../signal/slow/receiver.js';
import type { Samples } from '../../signal/slow/run-in.js';
import { viewSamples } from '../../signal/slow/slicer.js';
import { slowWaveforms } from '../../signal/slow/waveforms.js';
import { listSystems, SYSTEM_B_625, type TeletextSystem } from '../../signal/teletext-system.js';
import {
  findBlurredPreamble,
  findBusyRows,
  measureActivities,
  type BlurredPreamble,
} from './blurred.js';

/** Some bytes of a dump, and their position in it. */
export type Excerpt = Readonly<{ bytes: Uint8Array; position: number }>;

/** Every teletext system has the label `teletext`. */
export type Label = Service | 'other' | undefined;

export interface LineSurvey {
  /** The number, from the start of the dump, of the first whole line. */
  readonly firstRow: number;
  readonly labels: readonly Label[];
  /** The share of the lines that hold a service. */
  readonly share: number;
  /**
   * From 0 to 1: how surely the teletext is at this rate. The start of a line can be read at a rate
   * that is 2% off, which is all that lies between a bt8x8's two standards.
   */
  readonly certainty: number;
  /** The system that most of the teletext is of, and the centre of its first bit, in samples. */
  readonly system: TeletextSystem | undefined;
  readonly start: number | undefined;
  /** Whether teletext begins at one place in its lines, as it does only at the true line length. */
  readonly isSteady: boolean;
  /** The lines that gave no service, though they are as busy as those that did. */
  readonly unread: number;
}

/** With this share of the lines sliced, the length and rate are beyond doubt. */
export const CONVINCING_SHARE = 0.4;
const BATCH_ROWS = 32;
/** In samples. A line length that is wrong by one sample moves each line by one. */
const MAX_DRIFT = 0.6;
/** In seconds, between the quartiles. EN 300 706 clause 6.3 lets inserters differ by 1.4 µs. */
const MAX_START_SPREAD = 2e-6;
/** A line with this share of the activity of a sliced line also holds a signal. */
const MIN_BUSY_SHARE = 0.6;
/** Fewer lines say nothing about drift. */
const MIN_DRIFT_LINES = 8;
/** Lines that are not steady count for this much, so that the true line length wins. */
const UNSTEADY_WEIGHT = 0.25;
/** The certainty of teletext whose lines could be read, but few of them cleanly. */
const DOUBTFUL_CERTAINTY = 0.8;
/** More blur looks like longer bits, so the preamble must correlate this much better at 525 lines. */
const SLOWER_RATE_HANDICAP = 0.04;
/** The search for a 525-line preamble ends if this many busy rows have none. */
const MAX_SEARCHED_ROWS = 48;

/** What some rows show of one teletext system. */
interface Finding {
  readonly system: TeletextSystem;
  /** The rows that the off-air slicer read, and where each begins. */
  readonly rows: readonly number[];
  readonly starts: number[];
  /** How many of them were clean. */
  readonly clean: number;
  /** The preamble in the mean of the rows, if they were too blurred for that. */
  readonly blurred?: BlurredPreamble | undefined;
  /** The rows whose mean that is. */
  readonly blurredRows?: readonly number[];
}

/** A line that was read proves its system. Blurred lines only resemble theirs. */
function compareFindings(a: Finding, b: Finding): number {
  return b.rows.length - a.rows.length || weighBlurred(b) - weighBlurred(a);
}

function weighBlurred({ system, blurred }: Finding): number {
  return blurred ? blurred.score - (system.scanning === 525 ? SLOWER_RATE_HANDICAP : 0) : 0;
}

function rateCertainty({ rows, clean, blurred }: Finding): number {
  if (2 * clean > rows.length) return 1;
  if (rows.length === 0) return blurred?.score ?? 1;
  return Math.max(blurred?.score ?? 0, DOUBTFUL_CERTAINTY);
}

function findMedian(values: number[]): number | undefined {
  return Float64Array.from(values)
    .sort()
    .at(values.length >> 1);
}

function areSteady(starts: number[], rate: number): boolean {
  if (starts.length < MIN_DRIFT_LINES) return true;
  const drift = findMedian(starts.slice(1).map((start, at) => start - starts[at])) ?? 0;
  const sorted = Float64Array.from(starts).sort();
  const quarter = sorted.length >> 2;
  const spread = sorted[sorted.length - 1 - quarter] - sorted[quarter];
  // Timing noise can give a median drift too, but one that does not add up.
  const addsUp = spread > (MAX_DRIFT * starts.length) / 4;
  return spread <= MAX_START_SPREAD * rate && !(Math.abs(drift) > MAX_DRIFT && addsUp);
}

function countUnread(labels: readonly Label[], activities: readonly number[]): number {
  const isRead = (row: number): boolean => labels[row] !== undefined && labels[row] !== 'other';
  const threshold =
    MIN_BUSY_SHARE * (findMedian(activities.filter((_, row) => isRead(row))) ?? Infinity);
  return activities.filter((activity, row) => !isRead(row) && activity > threshold).length;
}

/**
 * Only the rate, the line's length and the format of `shape` matter. The teletext of 625 lines is
 * always looked for, and that of 525 if it is among `scannings`.
 */
export function createSurveyor(
  shape: Sampling,
  scannings: readonly Scanning[],
): (excerpt: Excerpt) => LineSurvey {
  const sampling = { ...shape, lineCounts: [BATCH_ROWS, 0], interlaced: false } as const;
  const size = lineBytes(sampling);
  const slicers = new Map<TeletextSystem, AirSlicer>();
  const systems525 = listSystems(525);
  const findPreamble = scannings.includes(525) && createPreambleFinder(sampling, systems525);
  const getDsp = shareSlowDsp();
  // Captions differ too little between the standards to tell them apart.
  const receivers = slowWaveforms(625).map(
    (waveform) => [waveform.service, createSlowReceiver(waveform, sampling, getDsp)] as const,
  );

  function sliceTeletext(bytes: Uint8Array, system: TeletextSystem): Finding {
    const air = slicers.get(system) ?? createAirSlicer(sampling, { system });
    slicers.set(system, air);
    const count = bytes.length / size;
    const rows: number[] = [];
    const starts: number[] = [];
    let clean = 0;
    for (let first = 0; first < count; first += BATCH_ROWS) {
      air.slice(bytes.subarray(first * size, (first + BATCH_ROWS) * size));
      for (let row = 0; row < BATCH_ROWS && first + row < count; row++) {
        if (!air.verdicts[row]) continue;
        if (air.verdicts[row] === Verdict.clean) clean++;
        rows.push(first + row);
        starts.push(air.starts[row]);
      }
    }
    return { system, rows, starts, clean };
  }

  function addBlurred(finding: Finding, samples: Samples, busy: readonly number[]): Finding {
    const { system, rows } = finding;
    if (!canHoldTeletext(sampling, system)) return finding;
    const unread = busy.filter((row) => !rows.includes(row));
    const blurred = findBlurredPreamble(samples, sampling, system, unread);
    return blurred ? { ...finding, blurred, blurredRows: unread } : finding;
  }

  /** Each system is tried on the rows that have its framing code, as a signal may carry both. */
  function find525(bytes: Uint8Array, samples: Samples, busy: readonly number[]): Finding[] {
    if (!findPreamble) return [];
    if (!busy.slice(0, MAX_SEARCHED_ROWS).some((row) => isConvincing(findPreamble(samples, row))))
      return [];
    const seen = busy.map((row) => findPreamble(samples, row)?.system);
    return systems525
      .filter((system) => seen.includes(system))
      .map((system) => {
        const own = busy.filter((_, at) => seen[at] === system);
        return addBlurred(sliceTeletext(bytes, system), samples, own);
      });
  }

  return (excerpt) => {
    const firstRow = Math.ceil(excerpt.position / size);
    const rest = excerpt.bytes.subarray(firstRow * size - excerpt.position);
    const labels = new Array<Label>(Math.floor(rest.length / size)).fill(undefined);
    const bytes = rest.subarray(0, labels.length * size);
    const samples = viewSamples(bytes, sampling.format);
    let findings = [sliceTeletext(bytes, SYSTEM_B_625)];
    for (const row of findings[0].rows) labels[row] = 'teletext';
    let found = 0;
    for (let row = 0; row < labels.length; row++) {
      for (const [service, receive] of receivers) {
        const reading = labels[row] ? undefined : receive(samples, row * sampling.samplesPerLine);
        if (!reading) continue;
        labels[row] = service;
        // Captions can be read at a rate that is some way off, but count for less there.
        found += 1 - reading.strain / 2;
      }
    }

    let unread = 0;
    if (findings[0].rows.length < CONVINCING_SHARE * labels.length) {
      const activities = measureActivities(samples, sampling);
      const busy = findBusyRows(activities).filter((row) => !labels[row]);
      const all = [addBlurred(findings[0], samples, busy), ...find525(bytes, samples, busy)];
      all.sort(compareFindings);
      findings = all.filter(({ system }) => system.scanning === all[0].system.scanning);
      const known = findings.flatMap(({ rows, blurredRows = [] }) => [...rows, ...blurredRows]);
      // Where most busy rows are blurred teletext, noise has hidden the preamble of the others.
      const areAlike = findings.some(({ blurred }) => blurred) && 2 * known.length > busy.length;
      for (const row of busy) labels[row] = areAlike ? 'teletext' : 'other';
      for (const row of known) labels[row] = 'teletext';
      unread = countUnread(labels, activities);
    }
    found += labels.filter((label) => label === 'teletext').length;
    const [{ system, starts, blurred }] = findings;
    const start = findMedian(starts) ?? blurred?.start;
    const isSteady = areSteady(starts, sampling.rate);
    const share = (found * (isSteady ? 1 : UNSTEADY_WEIGHT)) / Math.max(labels.length, 1);
    return {
      firstRow,
      labels,
      system: start === undefined ? undefined : system,
      start,
      share,
      certainty: rateCertainty(findings[0]),
      isSteady,
      unread,
    };
  };
}
