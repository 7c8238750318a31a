/**
 * Slices Teletext B as it comes off air. A line that has the timing and levels of the one before,
 * and a wide open eye, is read at a glance. Any other is searched for, fitted, filtered and mended.
 */
import { unham84 } from '../../coding/hamming.js';
import { placesOf, type Place } from '../../record/sampling.js';
import type { Sampling, SlicedLine } from '../../record/types.js';
import {
  BIT_RATE,
  LINE_BITS,
  PACKET_BYTES,
  PREAMBLE_BYTES,
  RUN_IN_BITS,
} from '../teletext-line.js';
import { acquireRate, copyFit, fitLevels, hasPreamble, newFit, settle, type Fit } from './clock.js';
import { AIM_LENGTH, aimOf, createSimdCore, Sight, SOFT_SCALE, type Core } from './core.js';
import { createRepairer } from './repair.js';

export const Verdict = {
  /** No off-air teletext: a blank line, a picture, another service, or teletext from tape. */
  none: 0,
  /** A packet was read, but a slower receiver may read it better. */
  doubtful: 1,
  clean: 2,
} as const;

export interface AirOptions {
  /** Moves the sampling instant from the fitted one, in tenths of a bit. `auto` leaves it. */
  readonly finetune?: number | 'auto' | undefined;
  /** The arithmetic to use in place of the SIMD kernel. */
  readonly createCore?: ((sampling: Sampling) => Core) | undefined;
}

/** Every list is indexed by the row of the frame, and is overwritten by the next `slice`. */
export interface AirSlicer {
  /**
   * The packet of each row that has one; these may be kept. Rows for which `skip` is not 0 are not
   * looked at. A line has no `confidence` when every byte's would be 255.
   */
  slice(samples: Uint8Array, skip?: Uint8Array): readonly (SlicedLine | undefined)[];
  readonly verdicts: Uint8Array;
  /** Where a packet was read: the centre of its run-in's first bit, in samples. Negative if cut. */
  readonly starts: Float64Array;
  /** And its samples a bit. */
  readonly steps: Float64Array;
}

/** Seconds. No line begins before its sync, so no run-in begins later in the line than this. */
const LATEST_START = 14e-6;
/** The share of the swing that must be clear on each side of the threshold for a glance. */
const GLANCE_MARGIN = 0.3;
/** A preamble with less than this share of the last one's height is looked for only now and then. */
const FAINT_SHARE = 0.2;
const UNGATED_EVERY = 32;
/** Swing over noise. Noise alone, cut in two by a threshold, gives 1.3. */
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
/** Small enough that a packet which is kept does not keep much else. */
const SLAB_BYTES = 16384;

/** Whether a line at this geometry can hold a packet, and resolve its bits. */
export function holdsTeletext({ rate, samplesPerLine }: Sampling): boolean {
  const step = (rate / BIT_RATE) * (1 - MAX_RATE_ERROR);
  return rate > 1.5 * BIT_RATE && samplesPerLine >= (LINE_BITS - RUN_IN_BITS) * step;
}

/** Packets 26 to 31 have bytes without it. */
function lacksParity(packets: Uint8Array, at: number): boolean {
  return unham84(packets, at + 1) >= 13;
}

export function createAirSlicer(sampling: Sampling, options: AirOptions = {}): AirSlicer {
  const places = holdsTeletext(sampling) ? placesOf(sampling) : [];
  const rows = sampling.lineCounts[0] + sampling.lineCounts[1];
  const core = (options.createCore ?? createSimdCore)(sampling);
  const { packets, sights } = core;
  const repairer = createRepairer(core);
  const tuning = typeof options.finetune === 'number' ? options.finetune / 10 : 0;
  const nominal = sampling.rate / BIT_RATE;
  const fitting = sampling.samplesPerLine - (LINE_BITS - 1) * nominal * (1 - MAX_RATE_ERROR / 2);
  const latest = Math.floor(Math.min(fitting, LATEST_START * sampling.rate));
  const earliest = -Math.ceil(RUN_IN_BITS * nominal);

  const lines = new Array<SlicedLine | undefined>(rows).fill(undefined);
  const verdicts = new Uint8Array(rows);
  const starts = new Float64Array(rows);
  const steps = new Float64Array(rows);
  /** By row, as inserters differ. */
  const qualities = new Uint8Array(rows);
  /** Of the last line read, with the running rate. */
  const recent = newFit(nominal);
  const fit = newFit(nominal);
  let slab = new Uint8Array(0);
  let slabBuffer = slab.buffer;
  let used = 0;
  let frames = 0;

  /** Finds room in the slab, as making a buffer for each line would cost more than slicing it. */
  function reserve(bytes: number): number {
    if (used + bytes > slab.length) {
      slab = new Uint8Array(SLAB_BYTES);
      slabBuffer = slab.buffer;
      used = 0;
    }
    used += bytes;
    return used - bytes;
  }

  function aim(row: number, { start, step, threshold, swing }: Fit): void {
    const low = Math.floor((threshold - GLANCE_MARGIN * swing) / SOFT_SCALE);
    const high = Math.ceil((threshold + GLANCE_MARGIN * swing) / SOFT_SCALE);
    core.aims.set(aimOf(start, step, low, high), row * AIM_LENGTH);
    starts[row] = start;
    steps[row] = step;
  }

  /** Fits the line from this start, and says whether it is teletext. */
  function readFrom(row: number, start: number): boolean {
    if (Number.isNaN(start)) return false;
    fit.start = start;
    fit.step = recent.step;
    if (!hasPreamble(core, row, fit)) return false;
    const { threshold } = fit;
    fitLevels(core, row, fit, LINE_BITS);
    settle(core, row, fit);
    if (fit.swing < FAIR_EYE * fit.noise || !(recent.swing > 0))
      tryOtherRate(row, start, threshold);
    if (Math.abs(fit.step / nominal - 1) > MAX_RATE_ERROR) return false;
    if (tuning !== 0) {
      fit.start += tuning * fit.step;
      fitLevels(core, row, fit, LINE_BITS);
    }
    const eye = fit.swing / fit.noise;
    if (eye < MIN_EYE) return false;
    const familiar = Math.abs(fit.start - recent.start) < nominal / 2 && eye > FAIR_EYE;
    const relief = familiar || eye > WIDE_EYE ? EVIDENCE_RELIEF : 0;
    return repairer.repair(fit) >= EVIDENCE - relief;
  }

  function tryOtherRate(row: number, start: number, threshold: number): void {
    const other = { ...fit, start, threshold, step: nominal };
    acquireRate(core, row, other);
    fitLevels(core, row, other, LINE_BITS);
    settle(core, row, other);
    if (other.swing / other.noise > fit.swing / fit.noise) copyFit(other, fit);
    else fitLevels(core, row, fit, LINE_BITS);
  }

  /** A run-in that is cut off scores less than data can, so it has a search of its own. */
  function find(row: number, least: number): boolean {
    const whole = latest > 0 ? core.search(row, -1, latest, least) : Infinity;
    if (Number.isNaN(whole)) return false;
    if (latest > 0 && readFrom(row, whole)) return true;
    if (!(Math.abs(whole - recent.start) < nominal / 4) && readFrom(row, recent.start)) return true;
    return readFrom(row, core.search(row, earliest, Math.min(0, latest), 1));
  }

  function remember(row: number): void {
    const jumped = !(Math.abs(fit.step / recent.step - 1) < 0.001 && recent.swing > 0);
    const step = recent.step + (jumped ? 1 : RATE_GAIN) * (fit.step - recent.step);
    aim(row, fit);
    if (fit.swing < FAIR_EYE * fit.noise && recent.swing > 0 && jumped) return;
    copyFit(fit, recent);
    recent.step = step;
  }

  function study({ row, field, line }: Place, base: number, buffer: ArrayBuffer): SlicedLine {
    const bytes = new Uint8Array(buffer, base + row * PACKET_BYTES, PACKET_BYTES);
    remember(row);
    core.packets.set(core.bytes.subarray(PREAMBLE_BYTES), row * PACKET_BYTES);
    let worst = 255;
    for (const figure of repairer.confidence) worst = Math.min(worst, figure);
    const eye = fit.swing / fit.noise;
    verdicts[row] = worst >= CLEAN_CONFIDENCE && eye > FAIR_EYE ? Verdict.clean : Verdict.doubtful;
    const quality = Math.round(255 * Math.min((eye - MIN_EYE) / (FLAWLESS_EYE - MIN_EYE), 1));
    qualities[row] = quality;
    if (worst === 255) return { service: 'teletext', field, line, bytes, quality };
    const at = reserve(PACKET_BYTES);
    slab.set(repairer.confidence, at);
    const confidence = new Uint8Array(slabBuffer, at, PACKET_BYTES);
    return { service: 'teletext', field, line, bytes, quality, confidence };
  }

  /** Beside lines that are clear, the noise on a blank one is not worth fitting. */
  function faintest(): number {
    const gated = frames++ % UNGATED_EVERY !== 0 && recent.start > 0 && sights.includes(Sight.odd);
    return gated ? Math.ceil((FAINT_SHARE * 2 * recent.swing) / SOFT_SCALE) : 1;
  }

  function slice(samples: Uint8Array, skip?: Uint8Array): readonly (SlicedLine | undefined)[] {
    core.load(samples);
    core.glance();
    const least = faintest();
    // The packets are gathered in the core and copied out together, behind the views made here.
    const base = reserve(packets.length);
    const share = slab;
    const buffer = slabBuffer;
    for (let index = 0; index < places.length; index++) {
      const { row, field, line } = places[index];
      const at = row * PACKET_BYTES;
      const sight = sights[row];
      const wanted = skip === undefined || skip[row] === 0;
      if (wanted && (sight === Sight.odd || (sight === Sight.clear && lacksParity(packets, at)))) {
        const bytes = new Uint8Array(buffer, base + at, PACKET_BYTES);
        lines[row] = { service: 'teletext', field, line, bytes, quality: qualities[row] };
        verdicts[row] = Verdict.clean;
      } else {
        verdicts[row] = Verdict.none;
        lines[row] = wanted && find(row, least) ? study(places[index], base, buffer) : undefined;
      }
    }
    share.set(packets, base);
    return lines;
  }

  return { slice, verdicts, starts, steps };
}
