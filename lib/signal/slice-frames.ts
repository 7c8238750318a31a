/** Slices the raw frames of one geometry, giving each line to the receiver that suits it. */
import { packedFrame } from '../record/lines.js';
import { frameLines, listRowPlaces } from '../record/sampling.js';
import { isServiceWanted } from '../record/services.js';
import type { Filter } from '../record/step.js';
import type { RawFrame, Sampling, Scanning, Service } from '../record/types.js';
import type { SlicedFrame, SlicedLine, VbiRecord } from '../record/types.js';
import { ASSUMED_LEVELS, createDataTest, type Levels } from './activity.js';
import { createAirSlicer, canHoldTeletext, hasRow, Verdict } from './air/slicer.js';
import type { VerdictCounts } from './air/slicer.js';
import { createServiceSlicer, viewSamples, type ServiceLine } from './slow/slicer.js';
import { RowCounts } from './slice-losses.js';
import { createRouter } from './slice-routing.js';
import type { Summary, FrameCounts } from './slice-summary.js';
import { createSystemChooser, type RowSystems } from './system-chooser.js';
import { createMixedAirSlicer, createTapeQueues } from './system-receivers.js';
import type { FrameAirSlicer, Passage, TapeReading } from './system-receivers.js';
import { createTapeQueue, type WorkerPoolFactory, type TapeRequest } from './tape/queue.js';
import type { TapeFit } from './tape/model.js';
import { listSystems } from './teletext-system.js';

export const SLICE_MODES = ['auto', 'air', 'tape'] as const;
export type SliceMode = (typeof SLICE_MODES)[number];

/** How much of the way the levels move towards those of each line from tape. */
const LEVEL_GAIN = 1 / 32;
/** The chance that a doubtful off-air packet is right, roughly. */
const DOUBTFUL_EXACT = 0.9;

const NO_ROWS: readonly number[] = [];
const NO_SERVICES: readonly ServiceLine[] = [];
const NO_VERDICTS: VerdictCounts = { clean: 0, doubtful: 0 };

export interface FrameOptions {
  readonly mode: SliceMode;
  readonly services: readonly Service[];
  readonly keepRaw: boolean;
  readonly finetune: number | 'auto' | undefined;
  readonly summary: Summary;
  readonly createPool: WorkerPoolFactory | undefined;
}

/** A frame, with what the fast receivers found on its rows. */
interface PendingFrame {
  readonly type: 'pending';
  readonly raw: RawFrame;
  readonly packets: readonly (SlicedLine | undefined)[];
  readonly verdicts: Uint8Array;
  /** The levels of the latest line that was read off air. */
  readonly levels: Levels | undefined;
  /** The slow services. On tape they are looked for only once the rows with teletext are known. */
  others: readonly ServiceLine[] | undefined;
  /** The rows with data that gave nothing, if they are known already. */
  readonly unread?: readonly number[] | undefined;
}

interface OffAirReading {
  readonly verdictCounts: VerdictCounts;
  readonly others: readonly ServiceLine[];
  /** The slow services were not looked for, because the frame seems to be from tape. */
  readonly isTape: boolean;
}

export interface FrameSlicer extends Required<Omit<Filter, 'done' | 'flush'>> {
  /** Takes a raw frame to be sliced. `push` takes any record that is only to keep its place. */
  slice(frame: RawFrame): Iterable<VbiRecord>;
}

export function createFrameSlicer(
  sampling: Sampling,
  scanning: Scanning,
  options: FrameOptions,
): FrameSlicer {
  const { mode, services, keepRaw, finetune, summary } = options;
  const places = listRowPlaces(sampling);
  const rows = frameLines(sampling);
  const systems = listSystems(scanning);
  const wantedSystems = systems.filter(({ service }) => isServiceWanted(service, services));
  const readable = wantedSystems.filter((system) => canHoldTeletext(sampling, system));
  const teletext = readable.length > 0;
  // A system that is not wanted must still be told from one that is.
  const chooser =
    teletext && systems.length > 1 ? createSystemChooser(sampling, systems) : undefined;
  let choice: RowSystems | undefined;
  const airOptions = { system: readable[0], finetune, onFaintLine: summary.warnOfFaintLine };
  let air: FrameAirSlicer | undefined;
  if (teletext && mode !== 'tape') {
    air = chooser
      ? createMixedAirSlicer(sampling, readable, airOptions, () => choice)
      : createAirSlicer(sampling, airOptions);
  }
  const triesTape = teletext && mode !== 'air';
  // These slicers remember earlier frames, so each must see an order that threads cannot change.
  const promptServices = createServiceSlicer(sampling, scanning, services, summary.addUnread);
  const lateServices = createServiceSlicer(sampling, scanning, services, summary.addUnread);
  const carriesData = createDataTest(sampling, systems[0].bitRate);
  const router = createRouter(rows);
  const counts = new RowCounts(sampling);
  const verdicts = air?.verdicts ?? new Uint8Array(rows);
  const noPackets = new Array<undefined>(rows).fill(undefined);
  const noVerdicts = new Uint8Array(rows);
  /** A tape receiver is made when first needed, so a clean signal never pays for it. */
  const queue = createTapeQueues<PendingFrame | VbiRecord>(readable, (system) =>
    createTapeQueue(sampling, system, summary.noteTooPoor, options.createPool),
  );
  const spareSamples: Uint8Array[] = [];
  let tapeLevels: Levels | undefined;
  /** The slow services of the last frame that was not from tape. They are expected there again. */
  let usualServices = NO_SERVICES;
  if (wantedSystems.length > 0 && !teletext) summary.noteTooCoarse(sampling);

  /** The rows with data on which neither teletext nor another service was read. */
  function findUnread(
    raw: RawFrame,
    taken: Uint8Array,
    others: readonly ServiceLine[],
    levels: Levels = ASSUMED_LEVELS,
  ): readonly number[] {
    if (wantedSystems.length === 0) return NO_ROWS;
    const samples = viewSamples(raw.samples, sampling.format);
    const unread = [];
    for (let row = 0; row < rows; row++) {
      if (taken[row] || hasRow(others, row)) continue;
      if (carriesData(samples, row, levels)) unread.push(row);
    }
    return unread;
  }

  function countRows(taken: Uint8Array, unread: readonly number[]): void {
    for (let row = 0; row < rows; row++) if (taken[row]) counts.packets[row]++;
    for (const row of unread) counts.unread[row]++;
  }

  function followLevels({ offset, gain }: TapeFit): void {
    const { black, height } = tapeLevels ?? { black: offset - gain, height: 2 * gain };
    tapeLevels = {
      black: black + LEVEL_GAIN * (offset - gain - black),
      height: height + LEVEL_GAIN * (2 * gain - height),
    };
  }

  function sliceOtherServices(
    pending: PendingFrame,
    taken = pending.verdicts,
  ): readonly ServiceLine[] {
    return (pending.others ??= lateServices.slice(pending.raw.samples, taken));
  }

  function assemble(pending: PendingFrame, readings: readonly TapeReading[] = []): SlicedFrame {
    const { raw, packets } = pending;
    const taken = readings.length > 0 ? pending.verdicts.slice() : pending.verdicts;
    for (const { results } of readings) {
      for (let row = 0; row < rows; row++) taken[row] ||= Number(results.has(row));
    }
    const others = sliceOtherServices(pending, taken);
    const lines: SlicedLine[] = [];
    const found: FrameCounts = { lines: 0, packets: 0, clean: 0, fromTape: 0 };
    for (const { row, field, line } of places) {
      const packet = packets[row];
      const reading = taken[row] && readings.find(({ results }) => results.has(row));
      if (reading) {
        const { system, results } = reading;
        lines.push({
          service: system.service,
          field,
          line,
          bytes: results.packet(row),
          quality: Math.floor(255 * results.exact(row)),
          confidence: results.confidence(row),
          ...(results.isPooled(row) && { pooled: true }),
          ...(results.isDuplicate(row) && { duplicate: true }),
        });
        found.clean += results.exact(row);
        if (!packet) found.fromTape++;
        followLevels(results.fit(row));
      } else if (packet) {
        lines.push(packet);
        found.clean += pending.verdicts[row] === Verdict.clean ? 1 : DOUBTFUL_EXACT;
      } else {
        for (const other of others) if (other.row === row) lines.push(other.line);
        continue;
      }
      found.packets++;
    }
    found.lines = lines.length;
    const isOffAir = pending.verdicts.includes(Verdict.clean);
    const levels = isOffAir ? pending.levels : (tapeLevels ?? pending.levels);
    countRows(taken, pending.unread ?? findUnread(raw, taken, others, levels));
    summary.add(found, raw.samples, sampling);
    const { time, sequence, flags, timestamp } = raw;
    if (timestamp) return { type: 'sliced', time, sequence, flags, timestamp, lines };
    return { type: 'sliced', time, sequence, flags, lines };
  }

  /** Packs a frame that needed only the off-air slicer, without making an object for each line. */
  function pack(
    raw: RawFrame,
    slicer: FrameAirSlicer,
    { clean, doubtful }: VerdictCounts,
    others: readonly ServiceLine[],
  ): SlicedFrame {
    const packets = clean + doubtful;
    const lines = slicer.packed(others);
    const exact = clean + DOUBTFUL_EXACT * doubtful;
    summary.add({ lines: lines.count, packets, clean: exact, fromTape: 0 }, raw.samples, sampling);
    return packedFrame(raw, lines);
  }

  function copyFrame(frame: RawFrame): RawFrame {
    const samples = spareSamples.pop() ?? new Uint8Array(frame.samples.length);
    samples.set(frame.samples);
    return { ...frame, samples };
  }

  function createTapeRequest(pending: PendingFrame, needed: boolean): TapeRequest {
    return {
      samples: pending.raw.samples,
      dropouts: pending.raw.dropouts,
      wanted: needed ? verdicts.map((verdict) => Number(verdict !== Verdict.clean)) : undefined,
      offAir: verdicts.includes(Verdict.clean),
      isIdle: router.isIdle,
      findOtherServiceRows: () => sliceOtherServices(pending).map(({ row }) => row),
    };
  }

  function* emit(released: Iterable<Passage<PendingFrame | VbiRecord>>): Generator<VbiRecord> {
    for (const { item, readings } of released) {
      if (item.type !== 'pending') {
        yield item;
        continue;
      }
      yield assemble(item, readings);
      if (keepRaw) yield item.raw;
      spareSamples.push(item.raw.samples);
    }
  }

  function push(record: VbiRecord): Iterable<VbiRecord> {
    if (queue.empty) return [record];
    return emit(queue.add(record.type === 'raw' ? copyFrame(record) : record));
  }

  /** Slices only the slow services. `busy` are the rows with data, apart from their usual rows. */
  function sliceWithoutTeletext(raw: RawFrame, busy: readonly number[]): Iterable<VbiRecord> {
    const others = promptServices.slice(raw.samples);
    const isUsual =
      others.length === usualServices.length &&
      others.every(({ row }, at) => row === usualServices[at].row);
    usualServices = others;
    const sliced = assemble({
      type: 'pending',
      raw,
      packets: noPackets,
      verdicts: noVerdicts,
      levels: undefined,
      others,
      unread: isUsual ? busy : undefined,
    });
    return keepRaw ? [...push(sliced), ...push(raw)] : push(sliced);
  }

  function isFull({ clean, doubtful }: VerdictCounts): boolean {
    return clean + doubtful === rows;
  }

  /** Teletext is looked for on the row of a slow service only once that service has left it. */
  function sliceOffAir({ samples, workspace }: RawFrame): OffAirReading {
    const expected = router.isIdle ? usualServices : NO_SERVICES;
    let verdictCounts = air?.slice(samples, workspace, expected) ?? NO_VERDICTS;
    // With no clean line now or lately, the frame goes to the tape receiver whatever else it holds.
    const isTape = triesTape && verdictCounts.clean === 0 && !router.isIdle;
    const others =
      isTape || isFull(verdictCounts) ? NO_SERVICES : promptServices.slice(samples, verdicts);
    usualServices = others;
    if (air && expected.some(({ row }) => !hasRow(others, row))) {
      verdictCounts = air.slice(samples, workspace, others);
    }
    return { verdictCounts, others, isTape };
  }

  function slice(raw: RawFrame): Iterable<VbiRecord> {
    if (chooser?.isResting) {
      const busy = findUnread(raw, noVerdicts, usualServices);
      if (!chooser.wake(raw.samples, busy)) return sliceWithoutTeletext(raw, busy);
    }
    choice = chooser?.choose(raw.samples);
    const { verdictCounts, others, isTape } = sliceOffAir(raw);
    const levels = air?.levels();
    const unread =
      isTape || isFull(verdictCounts) || !air ? NO_ROWS : findUnread(raw, verdicts, others, levels);
    const needed = triesTape && router.needsTape(verdictCounts, unread);
    if (air && !needed && queue.empty) {
      countRows(verdicts, unread);
      const sliced = pack(raw, air, verdictCounts, others);
      return keepRaw ? [sliced, raw] : [sliced];
    }
    const pending: PendingFrame = {
      type: 'pending',
      raw: triesTape ? copyFrame(raw) : raw,
      packets: air?.packets() ?? noPackets,
      verdicts: verdicts.slice(),
      levels,
      others: isTape ? undefined : others,
    };
    if (!triesTape) return keepRaw ? [assemble(pending), raw] : [assemble(pending)];
    return emit(queue.add(pending, createTapeRequest(pending, needed), choice));
  }

  /** Waits for the other threads first, so that the review does not depend on how far they are. */
  function* reviewAndSlice(raw: RawFrame): Generator<VbiRecord> {
    yield* emit(queue.catchUp());
    router.review(counts.packets);
    yield* slice(raw);
  }

  return {
    slice: (raw) => (router.needsReview ? reviewAndSlice(raw) : slice(raw)),
    push,
    idle: () => emit(queue.catchUp()),
    *end() {
      yield* emit(queue.flush());
      summary.addLosses(counts.losses());
    },
    close: () => queue.close(),
  };
}
