/** Slices the raw frames of one geometry, giving each line to the receiver that suits it. */
import { packedFrame } from '../record/lines.js';
import { frameLines, placesOf } from '../record/sampling.js';
import { NOTHING, type Filter } from '../record/step.js';
import type { RawFrame, Sampling, Scanning, Service } from '../record/types.js';
import type { SlicedFrame, SlicedLine, VbiRecord } from '../record/types.js';
import { createAirSlicer, holdsTeletext, Verdict } from './air/slicer.js';
import type { AirSlicer, Tally } from './air/slicer.js';
import { createServiceSlicer, type ServiceLine } from './services/slicer.js';
import type { Summary, Yield } from './slice-summary.js';
import { createQueue, type Hire, type Offer, type Queue, type Released } from './tape/queue.js';
import type { Readings } from './tape/readings.js';

export const SLICE_MODES = ['auto', 'air', 'tape'] as const;
export type SliceMode = (typeof SLICE_MODES)[number];

/** For so many frames after a doubtful line, a line that seems blank off air is not believed. */
const WARY_FRAMES = 4;
/** A service of subtitles alone can send nothing for this long. */
const LULL_FRAMES = 500;
/** Training is not worth its time until doubtful lines run this far ahead of this share of all. */
const [ALARMING_DOUBTS, HARMLESS_SHARE] = [3, 0.01];
/** The chance that a doubtful off-air packet is right, roughly. */
const DOUBTFUL_EXACT = 0.9;

export interface FrameOptions {
  readonly mode: SliceMode;
  readonly services: readonly Service[];
  readonly keepRaw: boolean;
  readonly finetune: number | 'auto' | undefined;
  readonly summary: Summary;
  readonly hire: Hire | undefined;
}

/** A frame, with what the fast receivers found on its rows. */
interface Draft {
  readonly type: 'draft';
  readonly raw: RawFrame;
  readonly packets: readonly (SlicedLine | undefined)[];
  readonly verdicts: Uint8Array;
  /** Looked for late if possible, once the rows that hold teletext from tape are known. */
  others: readonly ServiceLine[] | undefined;
}

export interface FrameSlicer extends Required<Omit<Filter, 'done'>> {
  /** Takes a raw frame to be sliced. `push` takes any record that is only to keep its place. */
  slice(frame: RawFrame): Iterable<VbiRecord>;
}

export function createFrameSlicer(
  sampling: Sampling,
  scanning: Scanning,
  options: FrameOptions,
): FrameSlicer {
  const { mode, services, keepRaw, summary } = options;
  const places = placesOf(sampling);
  const rows = frameLines(sampling);
  const teletext = scanning === 625 && services.includes('teletext') && holdsTeletext(sampling);
  const air = teletext && mode !== 'tape' ? createAirSlicer(sampling, options) : undefined;
  const triesTape = teletext && mode !== 'air';
  const slow = createServiceSlicer(sampling, scanning, services);
  const verdicts = air?.verdicts ?? new Uint8Array(rows);
  const noPackets = new Array<undefined>(rows).fill(undefined);
  /** Made when first needed, which on a clean signal is never. */
  let queue: Queue<Draft | VbiRecord> | undefined;
  const spareSamples: Uint8Array[] = [];
  let [doubts, wary, sinceClean] = [0, 0, Infinity];

  function othersOf(draft: Draft, readings?: Readings): readonly ServiceLine[] {
    const taken = readings
      ? draft.verdicts.map((verdict, row) => verdict || Number(readings.has(row)))
      : draft.verdicts;
    return (draft.others ??= slow.slice(draft.raw.samples, taken));
  }

  function assemble(draft: Draft, readings?: Readings): SlicedFrame {
    const { raw, packets } = draft;
    const others = othersOf(draft, readings);
    const lines: SlicedLine[] = [];
    const found: Yield = { lines: 0, packets: 0, clean: 0, fromTape: 0 };
    for (const { row, field, line } of places) {
      const packet = packets[row];
      if (readings?.has(row)) {
        const [bytes, confidence] = [readings.packet(row), readings.confidence(row)];
        const quality = Math.floor(255 * readings.exact(row));
        lines.push({ service: 'teletext', field, line, bytes, quality, confidence });
        found.clean += readings.exact(row);
        if (!packet) found.fromTape++;
      } else if (packet) {
        lines.push(packet);
        found.clean += draft.verdicts[row] === Verdict.clean ? 1 : DOUBTFUL_EXACT;
      } else {
        for (const other of others) if (other.row === row) lines.push(other.line);
        continue;
      }
      found.packets++;
    }
    found.lines = lines.length;
    summary.add(found, raw.samples, sampling);
    const { time, sequence, flags, timestamp } = raw;
    if (timestamp) return { type: 'sliced', time, sequence, flags, timestamp, lines };
    return { type: 'sliced', time, sequence, flags, lines };
  }

  /** The short way, for a frame that the off-air slicer alone has read. */
  function pack(raw: RawFrame, slicer: AirSlicer, { clean, doubtful }: Tally): SlicedFrame {
    const packets = clean + doubtful;
    const lines = slicer.packed(packets < rows ? slow.slice(raw.samples, verdicts) : NOTHING);
    const exact = clean + DOUBTFUL_EXACT * doubtful;
    summary.add({ lines: lines.count, packets, clean: exact, fromTape: 0 }, raw.samples, sampling);
    return packedFrame(raw, lines);
  }

  /** Among clean off-air lines, a line on which nothing was found is blank. */
  function needsTape({ clean, doubtful }: Tally): boolean {
    if (doubts < ALARMING_DOUBTS) doubts = Math.max(doubts + doubtful - HARMLESS_SHARE * clean, 0);
    wary = doubtful > 0 && doubts >= ALARMING_DOUBTS ? WARY_FRAMES + 1 : Math.max(wary - 1, 0);
    sinceClean = clean > 0 ? 0 : sinceClean + 1;
    return clean === 0 || (wary > 0 && clean < rows);
  }

  function keep(frame: RawFrame): RawFrame {
    const samples = spareSamples.pop() ?? new Uint8Array(frame.samples.length);
    samples.set(frame.samples);
    return { ...frame, samples };
  }

  function offerOf(draft: Draft, needed: boolean): Offer {
    return {
      samples: draft.raw.samples,
      wanted: needed ? verdicts.map((verdict) => Number(verdict !== Verdict.clean)) : undefined,
      offAir: verdicts.includes(Verdict.clean),
      lull: wary === 0 && sinceClean < LULL_FRAMES,
      claimed: () => othersOf(draft).map(({ row }) => row),
    };
  }

  function* emit(released: Iterable<Released<Draft | VbiRecord>> = NOTHING): Generator<VbiRecord> {
    for (const [item, readings] of released) {
      if (item.type !== 'draft') {
        yield item;
        continue;
      }
      yield assemble(item, readings);
      if (keepRaw) yield item.raw;
      spareSamples.push(item.raw.samples);
    }
  }

  return {
    slice(raw) {
      const tally = air?.slice(raw.samples) ?? { clean: 0, doubtful: 0 };
      const needed = triesTape && needsTape(tally);
      if (!needed && queue?.empty !== false) {
        const sliced = air
          ? pack(raw, air, tally)
          : assemble({ type: 'draft', raw, packets: noPackets, verdicts, others: undefined });
        return keepRaw ? [sliced, raw] : [sliced];
      }
      queue ??= createQueue(sampling, options.hire);
      const draft: Draft = {
        type: 'draft',
        raw: keep(raw),
        packets: air?.packets() ?? noPackets,
        verdicts: verdicts.slice(),
        others: undefined,
      };
      return emit(queue.add(draft, offerOf(draft, needed)));
    },
    push(record) {
      if (!queue || queue.empty) return [record];
      return emit(queue.add(record.type === 'raw' ? keep(record) : record));
    },
    idle: () => emit(queue?.catchUp()),
    end: () => emit(queue?.flush()),
    close: () => queue?.close(),
  };
}
