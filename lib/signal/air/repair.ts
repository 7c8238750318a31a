/** Uses a packet's codes, and how near each bit came to the threshold, to mend and to judge it. */
import { countBits } from '../../coding/bits.js';
import {
  ham2418,
  ham84,
  isHam2418,
  isHam84,
  parity,
  unham2418,
  unham84,
} from '../../coding/hamming.js';
import { PREAMBLE_BITS, PREAMBLE_BYTES } from '../teletext-system.js';
import { findFirstUsableBit, findPreambleErrors, type AirFit } from './clock.js';
import type { AirDsp } from './dsp.js';

/** The unit of `SlicedLine.confidence`. */
const STEPS_PER_NAT = 8;
/** A bit that is this certain, and this many swings from the threshold, is never changed. */
const SURE_NATS = 12;
const SURE_SWINGS = 0.5;
/** This floor allows for impulse noise, which the noise level does not predict. */
const MIN_BIT_ERROR_RATE = 0.002;
/** The most, in bits, that a bad code word counts against a line. Some were broadcast damaged. */
const BAD_ADDRESS_EVIDENCE = -2;

export interface Repairer {
  /** For each byte of the packet. */
  readonly confidence: Uint8ClampedArray;
  /**
   * Decides and mends `dsp.bytes` from the soft values. Gives the evidence, in bits, that they
   * are teletext rather than chance.
   */
  repair(fit: AirFit): number;
}

export function createRepairer(dsp: AirDsp): Repairer {
  const { soft, weakest, system } = dsp;
  const { packetBytes, addressBytes } = system;
  const packet = dsp.bytes.subarray(PREAMBLE_BYTES);
  const confidence = new Uint8ClampedArray(packetBytes);
  const mended = new Uint8Array(3);
  /** The threshold, the confidence that a unit of margin gives, and the most margin to overrule. */
  const line = { threshold: 0, scale: 0.5, limit: 0.5 };

  const least = (at: number): number => weakest[2 * (PREAMBLE_BYTES + at)];
  const nextLeast = (at: number): number => weakest[2 * (PREAMBLE_BYTES + at) + 1];
  const margin = (at: number, bit: number): number =>
    Math.abs(soft[PREAMBLE_BITS + 8 * at + bit] - line.threshold);

  /** The margins of the bits that would have to change for the byte to be `value`. */
  function sumChangedMargins(at: number, value: number): number {
    const changed = packet[at] ^ value;
    let cost = 0;
    for (let bit = 0; bit < 8; bit++) if ((changed >> bit) & 1) cost += margin(at, bit);
    return cost;
  }

  function rateUncoded(from: number, to: number): void {
    for (let at = from; at < to; at++) confidence[at] = line.scale * least(at);
  }

  /**
   * Mends Hamming 8/4 words (EN 300 706 clause 8.2). Choosing the nearest word by margins mends
   * more errors than choosing by bits.
   */
  function repairHamming(from: number, to: number): void {
    for (let at = from; at < to; at++) {
      confidence[at] = line.scale * (least(at) + 3 * nextLeast(at));
      if (isHam84(packet[at])) continue;
      let [choice, best, rival] = [0, Infinity, Infinity];
      for (let value = 0; value < 16; value++) {
        const cost = sumChangedMargins(at, ham84(value));
        rival = Math.min(rival, Math.max(cost, best));
        if (cost < best) [choice, best] = [value, cost];
      }
      if (best < line.limit) packet[at] = ham84(choice);
      confidence[at] = line.scale * (best < line.limit ? rival - best : least(at));
    }
  }

  /** Mends Hamming 24/18 triplets (clause 8.3). */
  function repairTriplets(from: number): void {
    for (let at = from; at + 3 <= packetBytes; at += 3) {
      rateUncoded(at, at + 3);
      const value = unham2418(packet, at);
      if (value < 0) continue;
      ham2418(value, mended, 0);
      const cost =
        sumChangedMargins(at, mended[0]) +
        sumChangedMargins(at + 1, mended[1]) +
        sumChangedMargins(at + 2, mended[2]);
      if (cost >= line.limit) continue;
      packet.set(mended, at);
      // Another code word is four bits away.
      const rival = Math.min(nextLeast(at), nextLeast(at + 1), nextLeast(at + 2));
      for (let byte = at; byte < at + 3; byte++) confidence[byte] = line.scale * (3 * rival - cost);
    }
  }

  /**
   * Mends odd parity (clause 8.1) and returns the evidence. Bytes that give none are left as 8-bit
   * data.
   */
  function repairParity(from: number, errorRate: number): number {
    let bad = 0;
    for (let at = from; at < packetBytes; at++) bad += parity(packet[at]) ^ 1;
    const badRate = (1 - (1 - 2 * errorRate) ** 8) / 2;
    const good = packetBytes - from - bad;
    const evidence = good * Math.log2(2 - 2 * badRate) + bad * Math.log2(2 * badRate);
    if (evidence < 0) {
      rateUncoded(from, packetBytes);
      return 0;
    }
    for (let at = from; at < packetBytes; at++) {
      if (bad === 0 || parity(packet[at])) {
        confidence[at] = line.scale * (least(at) + nextLeast(at));
      } else if (least(at) < line.limit) {
        let bit = 0;
        while (bit < 7 && margin(at, bit) !== least(at)) bit++;
        packet[at] ^= 1 << bit;
        confidence[at] = line.scale * (nextLeast(at) - least(at));
      } else rateUncoded(at, at + 1);
    }
    return evidence;
  }

  /** Mends the bytes after the address, and returns the evidence that their codes give. */
  function repairBody(errorRate: number): number {
    const { hammingEnd, parityStart, hasDesignation } = system.findCoding(packet, 0);
    if (hasDesignation) return repairDesignatedBody(errorRate);
    repairHamming(addressBytes, hammingEnd);
    rateUncoded(hammingEnd, parityStart);
    return repairParity(parityStart, errorRate);
  }

  /** The designation code is mended first, because the coding of the rest depends on it. */
  function repairDesignatedBody(errorRate: number): number {
    const from = addressBytes + 1;
    rateUncoded(addressBytes, packetBytes);
    const evidence = weighCodeWord(packet[addressBytes], errorRate);
    repairHamming(addressBytes, from);
    const designation = Math.max(unham84(packet, addressBytes), 0);
    const { hammingEnd, parityStart, hasTriplets } = system.findCoding(packet, designation);
    let words = 0;
    for (let at = from; at < hammingEnd; at++) words += weighCodeWord(packet[at], errorRate);
    repairHamming(from, hammingEnd);
    if (parityStart < packetBytes) return evidence + repairParity(parityStart, errorRate);
    if (hasTriplets) {
      // Three in four random triplets pass as mendable, so only whole ones count.
      for (let at = hammingEnd; at + 3 <= packetBytes; at += 3)
        words += isHam2418(packet, at) ? 5 : -1;
      repairTriplets(hammingEnd);
    }
    return evidence + Math.max(words, 0);
  }

  return {
    confidence,
    repair(fit) {
      const natsPerMargin = (2 * fit.swing) / fit.noise ** 2;
      line.threshold = fit.threshold;
      line.scale = STEPS_PER_NAT * natsPerMargin;
      line.limit = Math.max(SURE_NATS / natsPerMargin, SURE_SWINGS * fit.swing);
      dsp.decide(fit.threshold, PREAMBLE_BYTES + packetBytes);

      const errorRate = estimateBitErrorRate(fit);
      const wrong = countBits(findPreambleErrors(dsp, fit));
      const preamble = PREAMBLE_BITS - findFirstUsableBit(fit) + wrong * Math.log2(errorRate);
      let address = 0;
      for (let at = 0; at < addressBytes; at++) address += weighCodeWord(packet[at], errorRate);
      repairHamming(0, addressBytes);
      return preamble + address + repairBody(errorRate);
    },
  };
}

/** Roughly the tail of the normal distribution. */
function estimateBitErrorRate({ swing, noise }: AirFit): number {
  return MIN_BIT_ERROR_RATE + 0.25 * Math.exp(-0.5 * (swing / noise) ** 2);
}

/** One byte in 16 is a Hamming 8/4 code word by chance. */
function weighCodeWord(byte: number, errorRate: number): number {
  return isHam84(byte) ? 4 : Math.max(4 + Math.log2(errorRate), BAD_ADDRESS_EVIDENCE);
}
