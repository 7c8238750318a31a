/**
 * Applies the codes of a packet: which values each byte may take, and the evidence that they give.
 */
import { isHam2418, isHam84, parity, unham84 } from '../../coding/hamming.js';
import { type PacketCoding, type TeletextSystem } from '../teletext-system.js';
import type { TapeDsp } from './dsp.js';
import { ANY_BYTE, CANDIDATES, HAMMING_BYTE, TEXT_BYTE } from './kernels/_shape.js';

/** Triplets differ in four bits or more, so one that was not listed is about this far behind. */
const TRIPLET_NATS = 20;

/** The share of bytes that a noisy line is expected to get right when no code is forced on it. */
const RIGHT_SHARE = 0.75;
/** Repeats of a byte beyond this are no evidence, because stripes would give a whole row of them. */
const MAX_REPEATS = 16;

/** A packet's coding, spelt out for the kernel. */
export interface ByteCodes extends PacketCoding {
  /** For each byte: ANY_BYTE, HAMMING_BYTE or TEXT_BYTE. */
  readonly kinds: Uint8Array;
}

export interface CodeBook {
  /** The address, and after it 8-bit data. */
  readonly dataRow: ByteCodes;
  /** No code at all, not even on the address. */
  readonly uncoded: ByteCodes;
  /** Finds the codes that a packet's address and designation code call for. */
  find(packet: Uint8Array): ByteCodes;
}

export function createCodeBook(system: TeletextSystem): CodeBook {
  const { packetBytes, addressBytes } = system;
  const known = new WeakMap<PacketCoding, ByteCodes>();
  function expand(coding: PacketCoding): ByteCodes {
    const kinds = new Uint8Array(packetBytes).fill(ANY_BYTE);
    kinds.fill(HAMMING_BYTE, 0, coding.hammingEnd).fill(TEXT_BYTE, coding.parityStart);
    const codes = { ...coding, kinds };
    known.set(coding, codes);
    return codes;
  }
  return {
    dataRow: expand({ hammingEnd: addressBytes, parityStart: packetBytes }),
    uncoded: expand({ hammingEnd: 0, parityStart: packetBytes }),
    find(packet) {
      const coding = system.findCoding(packet, unham84(packet, addressBytes));
      return known.get(coding) ?? expand(coding);
    },
  };
}

/** In bits: how much better teletext than chance explains a check that chance passes so often. */
function weighCheck(passed: boolean, chance: number): number {
  return Math.log2(passed ? RIGHT_SHARE / chance + 1 - RIGHT_SHARE : 1 - RIGHT_SHARE);
}

/** The evidence, in bits, that bytes decided with no code forced on them obey a layout's codes. */
export function weighCodes(
  packet: Uint8Array,
  { kinds, hammingEnd, hasTriplets }: ByteCodes,
): number {
  const repeats = new Uint8Array(256);
  let evidence = 0;
  packet.forEach((byte, at) => {
    if (kinds[at] === ANY_BYTE || ++repeats[byte] > MAX_REPEATS) return;
    if (kinds[at] === HAMMING_BYTE) evidence += weighCheck(isHam84(byte), 1 / 16);
    else evidence += weighCheck(parity(byte) === 1, 1 / 2);
  });
  for (let at = hammingEnd; hasTriplets && at + 3 <= packet.length; at += 3) {
    evidence += weighCheck(isHam2418(packet, at), 1 / 64);
  }
  return evidence;
}

/** Of the readings of each triplet's bytes, takes the likeliest three that make a code word. */
export function chooseTriplets(
  { packet, margins, counts, readings, deficits }: TapeDsp,
  from: number,
): void {
  const tried = new Uint8Array(3);
  for (let at = from; at + 3 <= packet.length; at += 3) {
    let best = Infinity;
    let rival = Infinity;
    const choices = counts[at] * counts[at + 1] * counts[at + 2];
    for (let choice = 0; choice < choices; choice++) {
      let cost = 0;
      for (let byte = 0, rest = choice; byte < 3; byte++) {
        const slot = CANDIDATES * (at + byte) + (rest % counts[at + byte]);
        rest = Math.floor(rest / counts[at + byte]);
        tried[byte] = readings[slot];
        cost += deficits[slot];
      }
      if (!isHam2418(tried, 0)) continue;
      rival = Math.min(rival, Math.max(cost, best));
      if (cost >= best) continue;
      best = cost;
      for (let byte = 0; byte < 3; byte++) packet[at + byte] = tried[byte];
    }
    const margin = best === Infinity ? 0 : Math.min(rival, TRIPLET_NATS) - best;
    for (let byte = at; byte < at + 3; byte++) margins[byte] = Math.max(margin, 0);
  }
}
