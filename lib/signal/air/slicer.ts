/**
 * Slices teletext as it comes off air. A line with the same timing and levels as in the last frame,
 * and a wide open eye, takes the fast path. Any other is searched for, fitted, filtered and mended.
 */
import type { Workspace } from '../../coding/wasm.js';
import { createView } from '../../coding/bytes.js';
import {
  LINE_HEAD_BYTES,
  lineAt,
  LinePacker,
  putLineHead,
  unpackLines,
} from '../../record/lines.js';
import type { PackedLines } from '../../record/lines.js';
import { listRowPlaces } from '../../record/sampling.js';
import type { Sampling, SlicedLine } from '../../record/types.js';
import type { Levels } from '../activity.js';
import {
  countLineBits,
  MAX_START_TIME,
  PREAMBLE_BYTES,
  RUN_IN_BITS,
  SYSTEM_B_625,
  type TeletextSystem,
} from '../teletext-system.js';
import { acquireRate, fitLevels, hasPreamble, createFit, refineFit } from './clock.js';
import { Prediction, encodePrediction, createAirDsp, SOFT_SCALE } from './dsp.js';
import { createRepairer } from './repair.js';

export const Verdict = {
  /** No off-air teletext: a blank line, a picture, another service, or teletext from tape. */
  none: 0,
  /** A packet was read, but a slower receiver may read it better. */
  doubtful: 1,
  clean: 2,
} as const;

export interface AirOptions {
  /** By default, 625-line System B. */
  readonly system?: TeletextSystem | undefined;
  /** Moves the sampling instant from the fitted one, in tenths of a bit. `auto` leaves it. */
  readonly finetune?: number | 'auto' | undefined;
  /** Called for a line so faint that it may have been skipped in up to so many earlier frames. */
  readonly onFaintLine?: ((frames: number) => void) | undefined;
  /** The arithmetic to use in place of the SIMD kernel. */
  readonly createDsp?: typeof createAirDsp | undefined;
}

/** A line of another service, and the row that it was found on. */
export type RowLine = Readonly<{ row: number; line: SlicedLine }>;

export function hasRow(lines: readonly RowLine[], row: number): boolean {
  for (let at = 0; at < lines.length; at++) if (lines[at].row === row) return true;
  return false;
}

/** How many lines of a frame had each verdict. */
export type VerdictCounts = Readonly<{ clean: number; doubtful: number }>;

/**
 * Lists are indexed by the row of the frame, and are valid until the next `slice`. Lines may be
 * kept. A line has no `confidence` if that of every byte would be 255.
 */
export interface AirSlicer {
  /** The rows of `others` are expected to hold another service, and are not searched. */
  slice(samples: Uint8Array, workspace?: Workspace, others?: readonly RowLine[]): VerdictCounts;
  /** The packet of each row that has one. */
  packets(): (SlicedLine | undefined)[];
  /** The packets and these lines of other rows, in the order that they were sent. */
  packed(others: readonly RowLine[]): PackedLines;
  /** The levels of the last line that was fitted, if there was one. */
  levels(): Levels | undefined;
  readonly verdicts: Uint8Array;
  /** Where a packet was read: the centre of its run-in's first bit, in samples. Negative if cut. */
  readonly starts: Float64Array;
  /** The length of a bit on those rows, in samples. */
  readonly steps: Float64Array;
}

/** The share of the swing that must be clear on each side of the threshold for the fast path. */
const FAST_PATH_MARGIN = 0.3;
/** A preamble with less than this share of the last one's height is looked for only now and then. */
const FAINT_SHARE = 0.2;
const FULL_SEARCH_INTERVAL = 32;
/** Eye openings, as swing over noise. Noise alone, cut in two by a threshold, gives 1.3. */
const MIN_EYE = 1.75;
const FAIR_EYE = 2.6;
const WIDE_EYE = 4;
const FLAWLESS_EYE = 6;
/** Bits of evidence that a line needs, and how many fewer for a wide eye or a familiar start. */
const EVIDENCE = 28;
const EVIDENCE_RELIEF = 12;
/** Odds of about 5000 to 1 on the worst byte. */
const CLEAN_CONFIDENCE = 68;
/** The weight of each line in the running estimate of the bit rate. */
const RATE_GAIN = 1 / 8;
const MAX_RATE_ERROR = 0.015;

/** Whether a line at this geometry can hold a packet, and resolve its bits. */
export function canHoldTeletext(
  { rate, samplesPerLine }: Sampling,
  system = SYSTEM_B_625,
): boolean {
  const step = (rate / system.bitRate) * (1 - MAX_RATE_ERROR);
  return (
    rate > 1.5 * system.bitRate && samplesPerLine >= (countLineBits(system) - RUN_IN_BITS) * step
  );
}

export function createAirSlicer(sampling: Sampling, options: AirOptions = {}): AirSlicer {
  const { system = SYSTEM_B_625 } = options;
  const lineBits = countLineBits(system);
  const packedBytes = LINE_HEAD_BYTES + system.packetBytes;
  const places = canHoldTeletext(sampling, system) ? listRowPlaces(sampling) : [];
  const rows = sampling.lineCounts[0] + sampling.lineCounts[1];
  const dsp = (options.createDsp ?? createAirDsp)(sampling, system);
  const predictions = createView(
    new Uint8Array(dsp.predictions.buffer, dsp.predictions.byteOffset, dsp.predictions.byteLength),
  );
  const packet = dsp.bytes.subarray(PREAMBLE_BYTES);
  const repairer = createRepairer(dsp);
  const figures = new Uint8Array(repairer.confidence.buffer);
  const tuning = typeof options.finetune === 'number' ? options.finetune / 10 : 0;
  const nominal = sampling.rate / system.bitRate;
  const fitting = sampling.samplesPerLine - (lineBits - 1) * nominal * (1 - MAX_RATE_ERROR / 2);
  const latest = Math.floor(Math.min(fitting, MAX_START_TIME * sampling.rate));
  const earliest = -Math.ceil(RUN_IN_BITS * nominal);

  const verdicts = new Uint8Array(rows);
  const starts = new Float64Array(rows);
  const steps = new Float64Array(rows);
  /** By row, the swing of the last line that was fitted there. */
  const swings = new Float64Array(rows).fill(Infinity);
  /** The fit of the last line that was read, with the running estimate of the bit rate. */
  const recent = createFit(nominal);
  const fit = createFit(nominal);
  /** By row, the packets of the latest frame that the fast path missed. */
  const fittedLines = new Array<SlicedLine | undefined>(rows).fill(undefined);
  const [spare, packer] = [new LinePacker(), new LinePacker()];
  let [frames, misses] = [0, 0];
  let levels: Levels | undefined;

  /** Tells the fast path to expect the current fit on this row. Rows differ, as inserters do. */
  function predictRow(index: number, line: SlicedLine): void {
    const { start, step, threshold, swing } = fit;
    const { row } = places[index];
    const low = Math.floor((threshold - FAST_PATH_MARGIN * swing) / SOFT_SCALE);
    const high = Math.ceil((threshold + FAST_PATH_MARGIN * swing) / SOFT_SCALE);
    const at = index * Prediction.length;
    dsp.predictions.set(encodePrediction(start, step, low, high), at);
    dsp.predictions[at + Prediction.row] = row;
    putLineHead(predictions, 4 * (at + Prediction.head), line, system.packetBytes, false);
    swings[row] = swing;
    starts[row] = start;
    steps[row] = step;
  }

  /** Fits the line from this start, and says whether it is teletext. */
  function readFrom(row: number, start: number): boolean {
    if (Number.isNaN(start)) return false;
    fit.start = start;
    fit.step = recent.step;
    if (!hasPreamble(dsp, row, fit)) return false;
    const { threshold } = fit;
    fitLevels(dsp, row, fit, lineBits);
    refineFit(dsp, row, fit);
    if (fit.swing < FAIR_EYE * fit.noise || !(recent.swing > 0))
      tryOtherRate(row, start, threshold);
    if (Math.abs(fit.step / nominal - 1) > MAX_RATE_ERROR) return false;
    if (tuning !== 0) {
      fit.start += tuning * fit.step;
      fitLevels(dsp, row, fit, lineBits);
    }
    const eye = fit.swing / fit.noise;
    if (eye < MIN_EYE) return false;
    const familiar = Math.abs(fit.start - recent.start) < nominal / 2 && eye > FAIR_EYE;
    const relief = familiar || eye > WIDE_EYE ? EVIDENCE_RELIEF : 0;
    return repairer.repair(fit) >= EVIDENCE - relief;
  }

  function tryOtherRate(row: number, start: number, threshold: number): void {
    const other = { ...fit, start, threshold, step: nominal };
    acquireRate(dsp, row, other);
    fitLevels(dsp, row, other, lineBits);
    refineFit(dsp, row, other);
    if (other.swing / other.noise > fit.swing / fit.noise) Object.assign(fit, other);
    else fitLevels(dsp, row, fit, lineBits);
  }

  /** A run-in that is cut off scores less than data can, so it has a search of its own. */
  function find(row: number, least: number): boolean {
    const whole = latest > 0 ? dsp.search(row, -1, latest, least) : Infinity;
    if (Number.isNaN(whole)) return false;
    if (latest > 0 && readFrom(row, whole)) return true;
    if (!(Math.abs(whole - recent.start) < nominal / 4) && readFrom(row, recent.start)) return true;
    return readFrom(row, dsp.search(row, earliest, Math.min(0, latest), 1));
  }

  function updateRecentFit(): void {
    const jumped = !(Math.abs(fit.step / recent.step - 1) < 0.001 && recent.swing > 0);
    const step = recent.step + (jumped ? 1 : RATE_GAIN) * (fit.step - recent.step);
    if (fit.swing < FAIR_EYE * fit.noise && recent.swing > 0 && jumped) return;
    Object.assign(recent, fit);
    recent.step = step;
    levels = {
      black: (fit.threshold - fit.swing) / SOFT_SCALE,
      height: (2 * fit.swing) / SOFT_SCALE,
    };
  }

  function acceptFit(index: number): SlicedLine {
    const { row, field, line } = places[index];
    let worst = 255;
    for (const figure of repairer.confidence) worst = Math.min(worst, figure);
    const eye = fit.swing / fit.noise;
    verdicts[row] = worst >= CLEAN_CONFIDENCE && eye > FAIR_EYE ? Verdict.clean : Verdict.doubtful;
    const quality = Math.round(255 * Math.min((eye - MIN_EYE) / (FLAWLESS_EYE - MIN_EYE), 1));
    const confidence = worst < 255 ? figures : undefined;
    spare.add({ service: system.service, field, line, bytes: packet, quality, confidence });
    const { slab, start } = spare.take();
    const found = lineAt(slab, start);
    predictRow(index, found);
    updateRecentFit();
    return found;
  }

  /** The least height worth fitting. Beside clear lines, anything lower is noise on a blank line. */
  function findMinHeight(row: number, usualSwing: number): number {
    return Math.ceil((FAINT_SHARE * 2 * Math.min(usualSwing, swings[row])) / SOFT_SCALE);
  }

  function fitMissedRows(others: readonly RowLine[]): VerdictCounts {
    const usualSwing = recent.swing;
    const canGate = recent.start > 0 && misses < places.length;
    const isGated = canGate && frames % FULL_SEARCH_INTERVAL !== 0;
    const counts = { clean: places.length - misses, doubtful: 0 };
    for (let miss = 0; miss < misses; miss++) {
      const index = dsp.missed[miss];
      const { row } = places[index];
      verdicts[row] = Verdict.none;
      const least = canGate ? findMinHeight(row, usualSwing) : 1;
      const isFound = !hasRow(others, row) && find(row, isGated ? least : 1);
      fittedLines[row] = isFound ? acceptFit(index) : undefined;
      if (
        fittedLines[row] &&
        canGate &&
        !isGated &&
        Number.isNaN(dsp.search(row, -1, latest, least))
      ) {
        options.onFaintLine?.(FULL_SEARCH_INTERVAL - 1);
      }
      if (verdicts[row] === Verdict.clean) counts.clean++;
      else if (fittedLines[row]) counts.doubtful++;
    }
    return counts;
  }

  function slice(
    samples: Uint8Array,
    workspace?: Workspace,
    others: readonly RowLine[] = [],
  ): VerdictCounts {
    if (places.length === 0) return { clean: 0, doubtful: 0 };
    dsp.load(samples, workspace);
    misses = dsp.sliceFast();
    verdicts.fill(Verdict.clean);
    const counts = misses > 0 ? fitMissedRows(others) : { clean: rows, doubtful: 0 };
    frames++;
    return counts;
  }

  /** Packs the fast path's lines from one number up to another. */
  function packFastLines(from: number, to: number): void {
    if (to - from === rows) packer.addPacked(dsp.lines, rows);
    else packer.addPacked(dsp.lines.subarray(from * packedBytes, to * packedBytes), to - from);
  }

  function packed(others: readonly RowLine[]): PackedLines {
    let done = 0;
    function insert(line: SlicedLine, after: number): void {
      if (after > done) packFastLines(done, after);
      done = after;
      packer.add(line);
    }
    for (let miss = 0; miss < misses; miss++) {
      const index = dsp.missed[miss];
      const { row } = places[index];
      const line = fittedLines[row];
      if (line) insert(line, index - miss);
      else for (const other of others) if (other.row === row) insert(other.line, index - miss);
    }
    packFastLines(done, places.length - misses);
    return packer.take();
  }

  function packets(): (SlicedLine | undefined)[] {
    const lines = unpackLines(packed([])).values();
    const byRow = new Array<SlicedLine | undefined>(rows).fill(undefined);
    for (const { row } of places) if (verdicts[row]) byRow[row] = lines.next().value;
    return byRow;
  }

  return { slice, packets, packed, levels: () => levels, verdicts, starts, steps };
}
