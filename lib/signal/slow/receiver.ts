/**
 * Reads one line of a slow service. Every measurement is a mean over a stretch of the line, and
 * every decision a difference of such means, so neither levels nor a tape's blur matter much.
 */
import { reverseBits } from '../../coding/bits.js';
import type { Sampling } from '../../record/types.js';
import { describeWaveform, Figure, type SlowDsp } from './dsp.js';
import { createRunInTest, LATE_START, type Samples } from './run-in.js';
import { elementCount, isBiphase, type SlowWaveform } from './waveforms.js';

export interface SlowResult {
  readonly bytes: Uint8Array;
  readonly quality: number;
  readonly confidence: Uint8Array;
  /** How far the rate is from the nominal one, as a share of what is tolerated. */
  readonly strain: number;
}

export type SlowReceiver = (samples: Samples, at: number) => SlowResult | undefined;

/** In samples: the leading edge of the first element, and the length of one. */
type Timing = Readonly<{ start: number; step: number }>;

/** The share of the power that the run-in's tone must have. Noise reaches this now and then. */
const MIN_PURITY = 0.5;
/** A tone as pure as this is always searched. */
const SURE_PURITY = 0.75;
/** After a failed search, this many lines with a less pure tone are skipped. */
const SKIPPED_LINES = 15;
/** For this many visits after a row was read, a run-in there is taken to be the same service. */
const MAX_FAMILIAR_VISITS = 50;
/** Run-in cycles that the start of a line may cut off, or that a tape may spoil. */
const LOST_CYCLES = 1.5;
/**
 * The least correlation with the preamble. Real lines pass 0.8. A row of teletext spaces from tape
 * has the frequency of WSS's run-in, and reaches 0.6.
 */
const MIN_CORRELATION = 0.78;
/** The same, before the rate is known. */
const ROUGH_CORRELATION = 0.55;
/** Eye openings, as the mean margin over its scatter. Noise alone gives 1.3. */
const MIN_EYE = 2.2;
const FLAWLESS_EYE = 8;
/** The payload's swing against the preamble's. */
const MIN_SWING = 0.5;
const MAX_SWING = 3;
/** The most that the two halves of a cell may disagree with its code, as RMS over the swing. */
const MAX_IMBALANCE = 0.55;
/** The range of a caption's start bits, in swings from the run-in's mean. */
const MIN_START_LEVEL = 0.25;
const MAX_START_LEVEL = 2;
/** A cell is taken to have at least this much noise, against its swing. */
const NOISE_FLOOR = 0.05;
const STEPS_PER_NAT = 8;
/** Odds of 50 to 1. */
const MIN_CONFIDENCE = 32;
/** The last timing is kept while it gives this share of the quality that it gave at first. */
const STILL_GOOD = 0.8;

/** The first element that can be relied on. It begins a run of like elements. */
function findFirstElement({ preamble, cycle }: SlowWaveform): number {
  let element = Math.ceil(LOST_CYCLES * cycle - 1);
  while (preamble[element] === preamble[element - 1]) element++;
  return element;
}

/** Stripes in a picture pass for a caption's run-in, but not for its 0, 0, 1 as well. */
function hasStartBits(figures: Float32Array, swing: number): boolean {
  return (
    figures[Figure.minStartLevel] >= MIN_START_LEVEL * swing &&
    figures[Figure.maxStartLevel] <= MAX_START_LEVEL * swing
  );
}

/** `onUnread` is called for a line that has the service's preamble but cannot be read. */
export function createSlowReceiver(
  waveform: SlowWaveform,
  sampling: Sampling,
  getDsp: () => SlowDsp,
  onUnread?: () => void,
): SlowReceiver {
  const { rate, samplesPerLine: width } = sampling;
  const { preamble, one, bits, cycle, tolerance } = waveform;
  const nominal = rate / waveform.rate;
  const length = elementCount(waveform);
  const half = one.length / 2;
  const biphase = isBiphase(waveform);
  const first = findFirstElement(waveform);
  const table = describeWaveform(waveform, first);
  const measurePurity = createRunInTest(waveform, sampling);
  const latest = (waveform.start + LATE_START) * rate;
  /** The samples that the waveform can reach. */
  const span = Math.min(Math.ceil(latest + (length + 1) * nominal * (1 + tolerance)), width);
  let last: Timing | undefined;
  let lastQuality = 0;
  /** Where the last line was, if it was read. It needs no test for a run-in there. */
  let lastAt = -1;
  /** Where a line was last read, and how often that row has been tried since. */
  let knownAt = -1;
  let visits = 0;
  /** The line being read has shown a whole preamble, or a run-in on the service's own row. */
  let recognised = false;
  let linesToSkip = 0;

  function measurePreamble({ start, step }: Timing): Float32Array {
    const dsp = getDsp();
    dsp.measurePreamble(start, step);
    return dsp.figures;
  }

  function demodulate({ start, step }: Timing): void {
    getDsp().demodulate(start + preamble.length * step, half * step, bits);
  }

  /** The best of some timings, by a score. */
  function best(timings: Iterable<Timing>, score: (timing: Timing) => number): Timing | undefined {
    let [found, highest]: [Timing | undefined, number] = [undefined, -Infinity];
    for (const timing of timings) {
      const value = score(timing);
      if (value > highest) [found, highest] = [timing, value];
    }
    return found;
  }

  function* listStarts(): Generator<Timing> {
    const room = width - (length - 1) * nominal * (1 - tolerance);
    const stride = (cycle * nominal) / 8;
    for (let start = -first * nominal; start <= Math.min(latest, room); start += stride) {
      yield { start, step: nominal };
    }
  }

  /** Rates that turn about the middle of the preamble, each a quarter cell apart at the end. */
  function* listRates({ start, step }: Timing): Generator<Timing> {
    const count = Math.ceil((tolerance * length) / (half / 4));
    for (let index = -count; index <= count; index++) {
      const stretch = (step * tolerance * index) / count;
      yield {
        start: start - (stretch * (preamble.length + first)) / 2,
        step: step + stretch,
      };
    }
  }

  function* listShifts({ start, step }: Timing): Generator<Timing> {
    for (let index = -3; index <= 3; index++) yield { start: start + (index * step) / 8, step };
  }

  function ratePreamble(timing: Timing): number {
    const figures = measurePreamble(timing);
    return figures[Figure.preambleSwing] + figures[Figure.weakestSwing];
  }

  function rateWholeLine(timing: Timing): number {
    const figures = measurePreamble(timing);
    demodulate(timing);
    return figures[Figure.preambleSwing] + figures[Figure.payloadSwing];
  }

  function search(): Timing | undefined {
    const rough = best(listStarts(), ratePreamble);
    const isLikely = rough && measurePreamble(rough)[Figure.correlation] > ROUGH_CORRELATION;
    const rated = isLikely ? best(listRates(rough), rateWholeLine) : undefined;
    return rated && best(listShifts(rated), rateWholeLine);
  }

  /** `eye` is the swing over the noise. */
  function takePayload(timing: Timing, swing: number, eye: number): SlowResult | undefined {
    const { bytes: received, margins } = getDsp();
    const bytes = new Uint8Array(Math.ceil(bits / 8));
    const confidence = new Uint8Array(bytes.length);
    const scale = (STEPS_PER_NAT * 2 * eye * eye) / swing;
    for (let at = 0; at < bytes.length; at++) {
      bytes[at] = waveform.highBitFirst ? reverseBits(received[at]) : received[at];
      confidence[at] = Math.min(scale * margins[at], 255);
      // Biphase services have no other check, and come again in the next frame.
      if (biphase && confidence[at] < MIN_CONFIDENCE) return undefined;
    }
    const quality = Math.min((eye - MIN_EYE) / (FLAWLESS_EYE - MIN_EYE), 1);
    const strain = Math.abs(timing.step / nominal - 1) / tolerance;
    return { bytes, confidence, quality: Math.round(255 * quality), strain };
  }

  function decode(timing: Timing): SlowResult | undefined {
    const figures = measurePreamble(timing);
    if (!(figures[Figure.correlation] > MIN_CORRELATION && figures[Figure.weakestSwing] > 0)) {
      return undefined;
    }
    if (biphase || hasStartBits(figures, figures[Figure.preambleSwing])) recognised = true;
    demodulate(timing);
    const swing = figures[Figure.payloadSwing];
    const ratio = swing / figures[Figure.preambleSwing];
    const eye = swing / Math.max(figures[Figure.scatter], NOISE_FLOOR * swing);
    if (!(ratio > MIN_SWING && ratio < MAX_SWING && eye > MIN_EYE)) return undefined;
    if (figures[Figure.imbalance] > MAX_IMBALANCE * swing) return undefined;
    return biphase || hasStartBits(figures, swing) ? takePayload(timing, swing, eye) : undefined;
  }

  function read(samples: Samples, at: number, familiar: boolean): SlowResult | undefined {
    const expected = at === lastAt;
    lastAt = -1;
    let purity = expected ? undefined : measurePurity(samples, at);
    if (purity !== undefined && purity < MIN_PURITY) return undefined;
    getDsp().load(samples.subarray(at, at + span), table);
    const again = last && decode(last);
    if (again) lastAt = at;
    if (again && again.quality >= STILL_GOOD * lastQuality) return again;
    purity ??= measurePurity(samples, at);
    if (purity < MIN_PURITY) return again;
    if (familiar) recognised = true;
    else if (purity < SURE_PURITY && linesToSkip-- > 0) return again;
    const timing = search();
    const reading = timing && decode(timing);
    linesToSkip = reading ? 0 : SKIPPED_LINES;
    if (!reading || reading.quality < (again?.quality ?? 0)) return again;
    [last, lastQuality] = [timing, reading.quality];
    return reading;
  }

  return (samples, at) => {
    recognised = false;
    const reading = read(samples, at, at === knownAt && visits++ < MAX_FAMILIAR_VISITS);
    if (reading) {
      knownAt = at;
      visits = 0;
    } else if (recognised as boolean) onUnread?.();
    return reading;
  };
}
