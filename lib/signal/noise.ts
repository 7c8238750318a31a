/** Seeded noise in a band, for simulated signals. */
import { seededRandom } from '../coding/random.js';
import { VbiError } from '../record/report.js';

const MAX_NOISE = 256;
/** In hertz: the band of a television's luminance. */
const DEFAULT_BAND = [0, 5e6] as const;
/** The RMS, in 8-bit levels, of each unit of amplitude. libzvbi's scale is about the same. */
const RMS_PER_UNIT = 0.3;
/** Samples of the filter's response that its gain is measured over. */
const RESPONSE_LENGTH = 1 << 14;

export interface NoiseOptions {
  /** From 0 to 256. */
  readonly noise?: number | undefined;
  /** The half-power frequencies, in hertz. */
  readonly noiseBand?: readonly [number, number] | undefined;
  readonly seed?: number | undefined;
}

type Section = (samples: Float64Array) => void;

/** A second-order Butterworth filter, by the bilinear transform. `cutoff` is in cycles a sample. */
function butterworth(kind: 'low' | 'high', cutoff: number): Section {
  const k = Math.tan(Math.PI * cutoff);
  const scale = 1 / (1 + Math.SQRT2 * k + k * k);
  const outer = kind === 'low' ? k * k * scale : scale;
  const inner = kind === 'low' ? 2 * outer : -2 * outer;
  const back1 = 2 * (k * k - 1) * scale;
  const back2 = (1 - Math.SQRT2 * k + k * k) * scale;
  const state = new Float64Array(2);
  return (samples) => {
    let first = state[0];
    let second = state[1];
    for (let at = 0; at < samples.length; at++) {
      const output = outer * samples[at] + first;
      first = inner * samples[at] + second - back1 * output;
      second = outer * samples[at] - back2 * output;
      samples[at] = output;
    }
    state.set([first, second]);
  };
}

function bandPass(low: number, high: number): Section {
  const sections = [
    ...(low > 0 ? [butterworth('high', low)] : []),
    ...(high < 0.5 ? [butterworth('low', high)] : []),
  ];
  return (samples) => sections.forEach((section) => section(samples));
}

/** Gives a function that fills an array with the next stretch of noise, in 8-bit levels. */
export function createNoise(rate: number, options: NoiseOptions): Section {
  const { noise = 0, noiseBand: [low, high] = DEFAULT_BAND, seed = 1 } = options;
  if (!(noise >= 0 && noise <= MAX_NOISE)) {
    throw new VbiError(`--noise must be from 0 to ${MAX_NOISE}, not ${noise}`);
  }
  if (!(low >= 0 && low < high && low < rate / 2)) {
    throw new VbiError(
      `--noise-band must rise, and begin below half the sampling rate (${rate / 2} Hz), not ${low}-${high}`,
    );
  }
  if (noise === 0) return (samples) => void samples.fill(0);

  const response = new Float64Array(RESPONSE_LENGTH).fill(1, 0, 1);
  bandPass(low / rate, high / rate)(response);
  const gain = Math.sqrt(response.reduce((power, value) => power + value * value, 0));
  // A uniform variable of width 1 has a variance of 1/12.
  const width = (noise * RMS_PER_UNIT * Math.sqrt(12)) / gain;
  const filter = bandPass(low / rate, high / rate);
  const random = seededRandom(seed);
  return (samples) => {
    for (let at = 0; at < samples.length; at++) samples[at] = width * (random() - 0.5);
    filter(samples);
  };
}
