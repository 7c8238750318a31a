/** All of vbi-mix: reads its inputs at the same time, and goes on without one that stalls. */
import type { Context } from '../container/container.js';
import { Mixer } from '../mix/mixer.js';
import { VbiError, type Report } from '../record/report.js';
import type { Feed } from '../record/step.js';
import type { VbiRecord } from '../record/types.js';
import { itemsIn, release, type Batch } from '../stream/batch.js';
import type { Source } from '../stream/source.js';
import { createYielder, now, within } from '../stream/waiting.js';

/** An input counts as stalled after a silence of this many ms, if the output runs in real time. */
const MIN_PATIENCE_MS = 1000;
/** An input may take this many ms to start, or to go on while the output is that far ahead. */
const MAX_PATIENCE_MS = 5000;
/** An input is not read while it is more than this many frames ahead: two seconds. */
const MAX_FRAMES_AHEAD = 50;
/** While an input is awaited, the clock is looked at every so many ms: half a frame. */
const POLL_MS = 20;
/** One batch of output has at most this many frames, so that signals are heard. */
const MAX_BATCH_FRAMES = 250;

export interface MixSource {
  /** For messages. */
  readonly name: string;
  readonly source: Source;
}

type Chunk = Batch<VbiRecord> | VbiRecord;
/** A chunk of input, and those of its records that have not been read yet. */
type OpenChunk = Readonly<{ chunk: Chunk; records: Iterator<VbiRecord, unknown> }>;

/** Moves one input's records into the mixer. */
class InputReader {
  /** When the read that is under way began. */
  waitingSince: number | undefined;
  hasEnded = false;
  /** The output has gone on without it, and it has not caught up yet. */
  isStalled = false;
  failure: Error | undefined;
  readonly name: string;
  readonly #chunks: AsyncIterator<Chunk, undefined>;
  #open: OpenChunk | undefined;

  constructor({ name, source }: MixSource) {
    this.name = name;
    this.#chunks = source[Symbol.asyncIterator]() as AsyncIterator<never, undefined>;
  }

  /** Gives records until the input is far enough ahead. A batch may hold many minutes of them. */
  *#takeRecords({ chunk, records }: OpenChunk, isAhead: () => boolean): Generator<VbiRecord> {
    while (!isAhead()) {
      const next = records.next();
      if (next.done) {
        this.#open = undefined;
        release(chunk);
        return;
      }
      yield next.value;
    }
  }

  async read(mixer: Mixer, index: number): Promise<void> {
    this.waitingSince = now();
    try {
      if (!this.#open) {
        const { done, value: chunk } = await this.#chunks.next();
        if (done) this.hasEnded = true;
        else this.#open = { chunk, records: itemsIn(chunk)[Symbol.iterator]() };
      }
      const isAhead = (): boolean => mixer.isReady(index, MAX_FRAMES_AHEAD + MAX_BATCH_FRAMES);
      if (this.#open) mixer.add(index, this.#takeRecords(this.#open, isAhead));
    } catch (error) {
      this.failure = error as Error;
      this.hasEnded = true;
    }
    if (this.hasEnded) mixer.end(index);
    this.waitingSince = undefined;
  }
}

/** An input that fails before the output has begun ends the run. Later, the others go on. */
function reportFailure(reader: InputReader, isOnAir: boolean, report: Report): void {
  const { failure, name } = reader;
  reader.failure = undefined;
  if (!failure) return;
  if (!isOnAir) throw failure;
  report.missing(`going on without ${name}${failure.message && `: ${failure.message}`}`);
}

/** Mixes as fast as the inputs come. While one is stalled, the others are played in real time. */
export async function* mixFeed(sources: readonly MixSource[], { report, signal }: Context): Feed {
  if (sources.length === 0) throw new VbiError('name the streams to mix');
  const mixer = new Mixer(
    sources.map(({ name }) => name),
    report,
  );
  const readers = sources.map((source) => new InputReader(source));
  const yieldIfDue = createYielder();
  let wake = (): void => undefined;
  let startedAt: number | undefined;
  /** The wall clock at stream time zero, as of the last frame for which every input was ready. */
  let zero = now();

  const isReady = (_: InputReader, index: number): boolean => mixer.isReady(index);
  const isOver = (): boolean => !mixer.hasWork && readers.every(({ hasEnded }) => hasEnded);

  function updateStall(reader: InputReader, index: number): void {
    const lead = startedAt === undefined ? Infinity : mixer.time / 1000 - (now() - startedAt);
    const patience = Math.min(Math.max(lead, MIN_PATIENCE_MS), MAX_PATIENCE_MS);
    const silence = now() - (reader.waitingSince ?? Infinity);
    reader.isStalled = !mixer.isReady(index) && (reader.isStalled || silence > patience);
  }

  /** Whether the next frame is due by the wall clock, and only stalled inputs are not ready. */
  function isOverdue(): boolean {
    const isAwaited = (reader: InputReader, index: number): boolean =>
      !reader.isStalled && !mixer.isReady(index);
    return mixer.hasWork && !readers.some(isAwaited) && zero + mixer.time / 1000 <= now();
  }

  function* mixFrames(): Generator<VbiRecord> {
    startedAt ??= now();
    for (let frames = 0; frames < MAX_BATCH_FRAMES && !isOver(); frames++) {
      const isWhole = readers.every(isReady);
      if (!isWhole && !isOverdue()) return;
      for (const { name, isStalled } of isWhole || readers.length === 1 ? [] : readers) {
        if (isStalled) report.warn(`${name} has stalled; going on without it until it resumes`);
      }
      yield* mixer.mix(isWhole);
      if (isWhole) zero = now() - mixer.time / 1000;
    }
  }

  try {
    while (!signal.aborted) {
      for (const [index, reader] of readers.entries()) {
        reportFailure(reader, startedAt !== undefined, report);
        updateStall(reader, index);
        if (reader.waitingSince !== undefined || mixer.isReady(index, MAX_FRAMES_AHEAD)) continue;
        void reader.read(mixer, index).then(() => wake());
      }
      if (isOver()) break;
      if (readers.every(isReady) || isOverdue()) {
        yield mixFrames();
        await yieldIfDue();
      } else {
        await within(POLL_MS, new Promise<void>((resolve) => (wake = resolve)));
      }
    }
    if (startedAt !== undefined) yield [{ type: 'tick', time: mixer.time }];
  } finally {
    for (const { source } of sources) source.destroy();
  }
}
