/**
 * The off-air and tape receivers of a signal whose rows may carry different teletext systems. Each
 * system gets receivers of its own when it is first seen, and they read only the rows chosen for it.
 */
import { LinePacker } from '../record/lines.js';
import { frameLines, listRowPlaces } from '../record/sampling.js';
import type { Sampling, SlicedLine } from '../record/types.js';
import type { Levels } from './activity.js';
import { createAirSlicer, Verdict, type AirOptions, type AirSlicer } from './air/slicer.js';
import type { RowSystems } from './system-chooser.js';
import type { TapeQueue, TapeRequest } from './tape/queue.js';
import type { TapeResults } from './tape/results.js';
import type { TeletextSystem } from './teletext-system.js';

export type FrameAirSlicer = Omit<AirSlicer, 'starts' | 'steps'>;

/** `getChoice` gives the systems of the frame that is being sliced. */
export function createMixedAirSlicer(
  sampling: Sampling,
  wanted: readonly TeletextSystem[],
  options: AirOptions,
  getChoice: () => RowSystems | undefined,
): FrameAirSlicer {
  const rows = frameLines(sampling);
  const places = listRowPlaces(sampling);
  const slicers = new Map<TeletextSystem, AirSlicer>();
  const verdicts = new Uint8Array(rows);
  const packer = new LinePacker();
  let packets: (SlicedLine | undefined)[] = [];
  let levels: Levels | undefined;

  return {
    verdicts,
    slice(samples, workspace, others) {
      const counts = { clean: 0, doubtful: 0 };
      const systems = getChoice()?.systems ?? [];
      packets = new Array<undefined>(rows).fill(undefined);
      verdicts.fill(Verdict.none);
      for (const system of wanted.filter((each) => systems.includes(each))) {
        const slicer = slicers.get(system) ?? createAirSlicer(sampling, { ...options, system });
        slicers.set(system, slicer);
        slicer.slice(samples, workspace, others);
        slicer.packets().forEach((packet, row) => {
          if (!packet || systems[row] !== system) return;
          packets[row] = packet;
          verdicts[row] = slicer.verdicts[row];
          counts[verdicts[row] === Verdict.clean ? 'clean' : 'doubtful']++;
          levels = slicer.levels();
        });
      }
      return counts;
    },
    packets: () => packets,
    packed(others) {
      for (const { row } of places) {
        const line = packets[row] ?? others.find((other) => other.row === row)?.line;
        if (line) packer.add(line);
      }
      return packer.take();
    },
    levels: () => levels,
  };
}

/** What the tape receiver of one system read in a frame. */
export type TapeReading = Readonly<{ system: TeletextSystem; results: TapeResults }>;

/** An item on its way through the queues, with what those that it has passed have read. */
export interface Passage<T> {
  readonly item: T;
  readonly request: TapeRequest | undefined;
  readonly choice: RowSystems | undefined;
  readonly readings: TapeReading[];
}

/** The same as a `TapeQueue`, for any number of systems. */
export interface TapeQueues<T> {
  readonly empty: boolean;
  /** Without a `choice`, all rows are of the first system. */
  add(item: T, request?: TapeRequest, choice?: RowSystems): Iterable<Passage<T>>;
  catchUp(): Iterable<Passage<T>>;
  flush(): Iterable<Passage<T>>;
  close(): void;
}

/** The part of a request that concerns one system. */
function narrowRequest<T>(
  { request, choice }: Passage<T>,
  system: TeletextSystem,
): TapeRequest | undefined {
  if (!request || !choice) return request;
  const { systems, hasPreamble } = choice;
  const foreign = [...systems.keys()].filter((row) => systems[row] !== system || !hasPreamble[row]);
  if (foreign.length === systems.length) return undefined;
  return {
    ...request,
    wanted: request.wanted?.map((isWanted, row) => (systems[row] === system ? isWanted : 0)),
    findOtherServiceRows: () => foreign,
  };
}

/** Every item passes through the queue of each system in turn, which keeps them in order. */
export function createTapeQueues<T>(
  systems: readonly TeletextSystem[],
  createQueue: (system: TeletextSystem) => TapeQueue<Passage<T>>,
): TapeQueues<T> {
  const queues = systems.map((): TapeQueue<Passage<T>> | undefined => undefined);

  function* forward(
    index: number,
    released: ReturnType<TapeQueue<Passage<T>>['flush']> = [],
  ): Generator<Passage<T>> {
    for (const [passage, results] of released) {
      if (results) passage.readings.push({ system: systems[index], results });
      yield* enter(index + 1, passage);
    }
  }

  function enter(index: number, passage: Passage<T>): Iterable<Passage<T>> {
    if (index === systems.length) return [passage];
    const request = narrowRequest(passage, systems[index]);
    if (request) queues[index] ??= createQueue(systems[index]);
    const queue = queues[index];
    return queue ? forward(index, queue.add(passage, request)) : enter(index + 1, passage);
  }

  function* drain(how: 'catchUp' | 'flush'): Generator<Passage<T>> {
    for (const index of systems.keys()) yield* forward(index, queues[index]?.[how]());
  }

  return {
    get empty() {
      return queues.every((queue) => queue?.empty !== false);
    },
    add: (item, request, choice) => enter(0, { item, request, choice, readings: [] }),
    catchUp: () => drain('catchUp'),
    flush: () => drain('flush'),
    close() {
      for (const queue of queues) queue?.close();
    },
  };
}
