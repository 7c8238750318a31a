/** The shared memory through which the slicer's threads take frames and give back readings. */
import { frameBytes, frameLines } from '../record/sampling.js';
import { SERVICE_TABLE, type Service } from '../record/services.js';
import type { Sampling } from '../record/types.js';
import { GRADED_MODEL_BYTES, type TapeModel } from '../signal/tape/model.js';
import { TapeResults, countResultBytes } from '../signal/tape/results.js';
import type { FrameTask, TapeReceiver } from '../signal/tape/receiver.js';

/** Frames in flight need the model in use and the one before it. */
export const MODEL_PLACES = 2;
const FIT_BYTES = 32;

/** The indexes of two counters, which wrap: tasks posted, and tasks claimed. */
const POSTED = 0;
const CLAIMED = 1;
/** The number of counters. After them comes a pair of words for each slot. */
const COUNTERS = 2;
/** The words of a slot: whether its task is done, and the version of the model that it needs. */
const DONE = 0;
const VERSION = 1;

/** All that another thread needs to join the queue. */
export interface TaskQueuePlan {
  readonly sampling: Sampling;
  /** Names the teletext system, which itself cannot be sent to a thread. */
  readonly service: Service;
  /** A power of two, so that the counters may wrap. */
  readonly slots: number;
  readonly memory?: SharedArrayBuffer;
}

/** Tasks are posted by one thread, and claimed in the same order by any. */
export class SharedTaskQueue {
  readonly plan: TaskQueuePlan;
  readonly #rows: number;
  readonly #words: Int32Array;
  readonly #models: { fit: Float64Array; tables: Uint8Array }[];
  readonly #slots: (FrameTask & { results: Uint8Array })[];
  /** This thread's copy of a model. One for each model would pile up between collections. */
  readonly #tables = new Uint8Array(GRADED_MODEL_BYTES);
  #current: { version: number; model: TapeModel } | undefined;

  constructor({ sampling, service, slots, memory: given }: TaskQueuePlan) {
    const rows = (this.#rows = frameLines(sampling));
    const resultBytes = countResultBytes(rows, SERVICE_TABLE[service].bytes);
    const wordBytes = 4 * (COUNTERS + 2 * slots);
    const slotBytes = frameBytes(sampling) + rows + resultBytes;
    const size = wordBytes + MODEL_PLACES * (FIT_BYTES + GRADED_MODEL_BYTES) + slots * slotBytes;
    const memory = given ?? new SharedArrayBuffer(size);
    let used = wordBytes;
    const take = (length: number): Uint8Array =>
      new Uint8Array(memory, (used += length) - length, length);
    this.plan = { sampling, service, slots, memory };
    this.#words = new Int32Array(memory, 0, wordBytes / 4);
    this.#models = Array.from({ length: MODEL_PLACES }, () => ({
      fit: new Float64Array(memory, take(FIT_BYTES).byteOffset, FIT_BYTES / 8),
      tables: take(GRADED_MODEL_BYTES),
    }));
    this.#slots = Array.from({ length: slots }, () => ({
      samples: take(frameBytes(sampling)),
      wanted: take(rows),
      results: take(resultBytes),
    }));
  }

  /** Stores a model. No pending task may need the older version that it overwrites. */
  publish(version: number, { start, step, offset, gain, tables }: TapeModel): void {
    const place = this.#models[version % MODEL_PLACES];
    place.fit.set([start, step, offset, gain]);
    place.tables.set(tables);
  }

  /** Adds a task, and returns its slot. */
  post(version: number, { samples, wanted }: FrameTask): number {
    const slot = Atomics.load(this.#words, POSTED) & (this.#slots.length - 1);
    this.#slots[slot].samples.set(samples);
    this.#slots[slot].wanted.set(wanted);
    Atomics.store(this.#words, COUNTERS + 2 * slot + DONE, 0);
    Atomics.store(this.#words, COUNTERS + 2 * slot + VERSION, version);
    Atomics.add(this.#words, POSTED, 1);
    Atomics.notify(this.#words, POSTED, 1);
    return slot;
  }

  /** Does the oldest task that nobody has claimed. False if there is none. */
  work(receive: TapeReceiver): boolean {
    const words = this.#words;
    let number: number;
    do {
      number = Atomics.load(words, CLAIMED);
      if (number === Atomics.load(words, POSTED)) return false;
    } while (Atomics.compareExchange(words, CLAIMED, number, number + 1) !== number);
    const slot = number & (this.#slots.length - 1);
    const model = this.#model(Atomics.load(words, COUNTERS + 2 * slot + VERSION));
    this.#slots[slot].results.set(receive(model, this.#slots[slot]).bytes);
    Atomics.store(words, COUNTERS + 2 * slot + DONE, 1);
    Atomics.notify(words, COUNTERS + 2 * slot + DONE);
    return true;
  }

  awaitWork(): void {
    Atomics.wait(this.#words, POSTED, Atomics.load(this.#words, CLAIMED));
  }

  /** Waits up to this long for the task in a slot. */
  isDone(slot: number, milliseconds = 0): boolean {
    if (milliseconds > 0) Atomics.wait(this.#words, COUNTERS + 2 * slot + DONE, 0, milliseconds);
    return Atomics.load(this.#words, COUNTERS + 2 * slot + DONE) === 1;
  }

  results(slot: number): TapeResults {
    const results = new TapeResults(this.#rows, SERVICE_TABLE[this.plan.service].bytes);
    results.bytes.set(this.#slots[slot].results);
    return results;
  }

  #model(version: number): TapeModel {
    if (this.#current?.version !== version) {
      const { fit, tables } = this.#models[version % MODEL_PLACES];
      const [start, step, offset, gain] = fit;
      this.#tables.set(tables);
      // The kernel tells models apart by their views.
      const model = { start, step, offset, gain, tables: this.#tables.subarray() };
      this.#current = { version, model };
    }
    return this.#current.model;
  }
}
