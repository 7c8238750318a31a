/** How VPS, WSS and captions lie on a line. The modulator and the receiver share these rows. */
import type { Scanning, Service } from '../../record/types.js';

/** A line is a run of elements, each high or low: a preamble, then a cell for each bit. */
export interface Waveform {
  readonly service: Service;
  /** The line it is sent on, in each field that has it. */
  readonly lines: readonly number[];
  /** Elements a second. */
  readonly rate: number;
  /** Seconds from line sync to the leading edge of the first element. */
  readonly start: number;
  readonly preamble: string;
  /** The cell of a one. A zero's is its opposite. */
  readonly one: string;
  readonly bits: number;
  readonly highBitFirst: boolean;
  /** The high level, as a share of the way from blanking to white. */
  readonly level: number;
  /** Seconds that a change of level takes. */
  readonly edge: number;
  /** The run-in, up to the first two low elements, is a sine wave. */
  readonly hasSineRunIn?: boolean;
}

/** A waveform with a run-in that the slow receiver can detect. */
export interface SlowWaveform extends Waveform {
  /** Elements in a cycle of the run-in, and how many whole cycles can be relied on. */
  readonly cycle: number;
  readonly cycles: number;
  /** How far the rate may be from the nominal one. */
  readonly tolerance: number;
}

/** EN 300 231 clause 8.2.2. */
const VPS: SlowWaveform = {
  service: 'vps',
  lines: [16],
  rate: 5e6,
  start: 12.5e-6,
  preamble: '1010101010101010' + '1000101010011001',
  one: '10',
  bits: 104,
  highBitFirst: true,
  level: 5 / 7,
  edge: 200e-9,
  cycle: 2,
  cycles: 6,
  tolerance: 0.006,
};

/** EN 300 294 clause 4.1. */
const WSS: SlowWaveform = {
  service: 'wss',
  lines: [23],
  rate: 5e6,
  start: 11e-6,
  preamble: '11111000111000111000111000111' + '000111100011110000011111',
  one: '111000',
  bits: 14,
  highBitFirst: false,
  level: 5 / 7,
  edge: 200e-9,
  cycle: 6,
  cycles: 4,
  tolerance: 0.03,
};

/** CTA-608-E clause 5.2: 32 bits to a line's length. An element is half a bit. */
function caption(lines: readonly number[], lineRate: number): SlowWaveform {
  return {
    service: 'caption',
    lines,
    rate: 64 * lineRate,
    start: 10.5e-6,
    preamble: '1010101010101' + '000011',
    one: '11',
    bits: 16,
    highBitFirst: false,
    level: 0.5,
    edge: 410e-9,
    hasSineRunIn: true,
    cycle: 2,
    cycles: 5,
    // Video files are often rescaled between 704 and 720 samples.
    tolerance: 0.035,
  };
}

/** The slow services of each television standard. See docs/adding-a-service.md. */
const SLOW_WAVEFORMS: Record<Scanning, readonly SlowWaveform[]> = {
  625: [VPS, WSS, caption([22, 335], 15_625)],
  525: [caption([21, 284], 4_500_000 / 286)],
};

export function slowWaveforms(scanning: Scanning): readonly SlowWaveform[] {
  return SLOW_WAVEFORMS[scanning];
}

/** What is added to a line's number in the first field to give its partner in the second. */
export function fieldDistance(scanning: Scanning): number {
  return (scanning + 1) / 2;
}

export function elementCount({ preamble, one, bits }: Waveform): number {
  return preamble.length + one.length * bits;
}

/** Whether each cell changes level in its middle. */
export function isBiphase({ one }: Waveform): boolean {
  return one.endsWith('0');
}

/** The place of a payload bit within its byte. */
export function bitShift({ highBitFirst }: Waveform, bit: number): number {
  return highBitFirst ? 7 - (bit & 7) : bit & 7;
}
