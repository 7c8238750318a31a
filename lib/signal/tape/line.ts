/** Reads one line with a given model: finds it, decides its bytes, and corrects its timing. */
import { isHam84 } from '../../coding/hamming.js';
import { clamp } from './algebra.js';
import { chooseTriplets, type ByteCodes } from './codes.js';
import type { TapeDsp } from './dsp.js';
import { TEXT_BYTE } from './kernels/_shape.js';
import { computeSteadyGain, type TapeFit, type TapeModel } from './model.js';

/** A correction is worth another pass if it gains this many nats more than the least margin. */
const WORTH_NATS = 1;
const CLOSE_NATS = 4;
/** The handicap of a reading as 8-bit data, which always fits better: ln 2 for each parity bit. */
export const DATA_ROW_NATS = 30;
const MAX_ECHO_ROUNDS = 3;
/** The most that one pass may change: timing in bits, levels as a share of the gain. */
const MAX_SHIFT = 0.35;
const MAX_LEVEL_CHANGE = 0.25;
/** A prior, as 1 / 2σ², that keeps a correction small where the line says little about it. */
const DAMPING = 10;

/** One way of reading a line. */
export interface Attempt {
  fit: TapeFit;
  codes: ByteCodes;
  /** How unlikely the samples are, in nats. */
  cost: number;
  /** The mean squared error over what the model expects, with outliers limited. */
  residual: number;
  /** How many bytes lead their nearest rival by less than CLOSE_NATS. */
  close: number;
}

interface Correction {
  /** Undefined if the line would no longer lie within the samples. */
  readonly fit: TapeFit | undefined;
  readonly gained: number;
}

/** The solution of two equations in two unknowns, and what it gains in nats. */
type Regression = Readonly<{ first: number; second: number; gained: number }>;

function regress(aa: number, ab: number, bb: number, a: number, b: number): Regression {
  const determinant = (aa + DAMPING) * (bb + DAMPING) - ab * ab;
  const first = (a * (bb + DAMPING) - b * ab) / determinant;
  const second = (b * (aa + DAMPING) - a * ab) / determinant;
  return { first, second, gained: first * a + second * b };
}

/** Whether a line of this timing lies near enough within the samples to be read. */
export function isWithin(
  { width, nominalStep, lineBits }: TapeDsp,
  { start, step }: TapeFit,
): boolean {
  const rateError = Math.abs(step / nominalStep - 1);
  return start > -20 * step && start + (lineBits - 8) * step < width && rateError < 0.025;
}

export type LineDecoder = (from: TapeFit, passes: number, codes?: ByteCodes) => Attempt;

function decideUnder(dsp: TapeDsp, codes: ByteCodes): ByteCodes {
  dsp.kinds.set(codes.kinds);
  dsp.decide(dsp.system.packetBytes);
  if (codes.hasTriplets) chooseTriplets(dsp, codes.hammingEnd);
  return codes;
}

/** Decides the bytes of what was sampled, under the codes that are given or that its address calls for. */
export function decideBytes(dsp: TapeDsp, given?: ByteCodes): ByteCodes {
  if (given) return decideUnder(dsp, given);
  const { packet, kinds, codeBook } = dsp;
  const { addressBytes } = dsp.system;
  // The address, the designation code and one byte more are enough to find the coding.
  kinds.set(codeBook.dataRow.kinds);
  kinds[addressBytes] = TEXT_BYTE;
  dsp.decide(addressBytes + 2);
  return decideUnder(dsp, codeBook.find(packet));
}

/** The same for a line that has been read before. The codes of that reading nearly always hold. */
function decideBytesAgain(dsp: TapeDsp): ByteCodes {
  const { packet, codeBook } = dsp;
  for (let at = 0; at < dsp.system.addressBytes; at++) {
    if (!isHam84(packet[at])) return decideBytes(dsp);
  }
  const codes = decideUnder(dsp, codeBook.find(packet));
  return codeBook.find(packet) === codes ? codes : decideBytes(dsp);
}

/**
 * Decides the bytes and corrects the fit in turn. Bytes, margins and residuals stay in the kernel.
 */
export function createLineDecoder(dsp: TapeDsp, model: TapeModel): LineDecoder {
  const { sums, packet, margins } = dsp;
  const { packetBytes } = dsp.system;
  const steady = computeSteadyGain(model);
  const cancelled = new Uint8Array(packetBytes);

  /** An echo is cancelled with the bits of the decision before, until the two agree. */
  function decide(fit: TapeFit, isFirst: boolean, given: ByteCodes | undefined): ByteCodes {
    for (let round = 1; ; round++) {
      const isUnknown = isFirst && round === 1;
      if (dsp.hasEcho()) cancelled.set(packet);
      dsp.sample(fit, isUnknown);
      const codes = given || isUnknown ? decideBytes(dsp, given) : decideBytesAgain(dsp);
      if (!dsp.hasEcho() || round === MAX_ECHO_ROUNDS) return codes;
      if (!isUnknown && packet.every((byte, at) => byte === cancelled[at])) return codes;
    }
  }

  /** The timing and levels that suit `packet` best, from the sums of `assess`, and their gain in nats. */
  function correct({ start, step, offset, gain }: TapeFit): Correction {
    const timing = regress(sums[2], sums[3], sums[4], sums[5], sums[6]);
    const levels = regress(
      steady ** 2 * sums[7],
      steady * sums[8],
      sums[9],
      steady * sums[10],
      sums[11],
    );
    const shift = clamp(timing.first, MAX_SHIFT);
    const tilt = clamp(timing.second, MAX_SHIFT);
    const fit = {
      start: start + (tilt - shift) * step,
      step: step * (1 - tilt / (dsp.lineBits / 2)),
      offset: offset + clamp(levels.first, MAX_LEVEL_CHANGE) * gain,
      gain: gain * (1 + clamp(levels.second, MAX_LEVEL_CHANGE)),
    };
    return { fit: isWithin(dsp, fit) ? fit : undefined, gained: timing.gained + levels.gained };
  }

  /** A fit from the preamble alone nearly always needs a correction, and a rough reading gives it. */
  function correctRoughly(fit: TapeFit): TapeFit {
    dsp.sample(fit, true);
    dsp.readRoughly();
    dsp.assess();
    return correct(fit).fit ?? fit;
  }

  return (from, passes, given) => {
    dsp.use(model);
    const startsRoughly = passes > 1 && !given;
    let fit = startsRoughly ? correctRoughly(from) : from;
    for (let pass = 1; ; pass++) {
      const codes = decide(fit, pass === 1 && !startsRoughly, given);
      const values = dsp.assess();
      const { fit: corrected, gained } = correct(fit);
      let margin = Infinity;
      let close = 0;
      for (let at = 0; at < packetBytes; at++) {
        if (margins[at] < margin) margin = margins[at];
        if (margins[at] < CLOSE_NATS) close++;
      }
      fit = corrected ?? fit;
      if (pass < passes && corrected && gained > WORTH_NATS + margin) continue;
      return { fit, codes, cost: sums[0] - gained, residual: sums[1] / values, close };
    }
  };
}
