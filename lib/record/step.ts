/** The shape of every parser, filter and writer, and how to join them. Needs no Node API. */
import type { VbiRecord } from './types.js';

/**
 * A synchronous transformation with state. Return an array, or a generator where one input
 * becomes much output, so that memory stays flat. The caller drains each result before it calls
 * again.
 *
 * Byte blocks and a raw frame's `samples` are lent: they hold until the next item is asked for,
 * and whoever needs them longer copies them. Everything else in a record is immutable and may be
 * kept.
 */
export interface Step<In, Out> {
  push(input: In): Iterable<Out>;
  /** The input is over, or the step is done. Gives what was held back. */
  end(): Iterable<Out>;
  /** A live input has been silent for this many milliseconds. Called soon, then now and again. */
  idle?(waited: number): Iterable<Out>;
  /** Releases threads and files. Called last, after a failure too. */
  close?(): void;
  /** The step wants no more input. */
  readonly done?: boolean;
}

export type Filter = Step<VbiRecord, VbiRecord>;
/** Takes blocks that may be cut anywhere. */
export type Parser = Step<Uint8Array, VbiRecord>;
/** Strings stand for their UTF-8. */
export type Writer = Step<VbiRecord, Uint8Array | string>;

/** Records as they arrive, in lazy batches. Drain a batch before asking for the next. */
export type Feed = AsyncIterable<Iterable<VbiRecord>>;

/** The result of a step that has nothing to say. */
export const NOTHING: readonly never[] = Object.freeze([]);

/** The commonest result, which is several times cheaper to pass on than to iterate over. */
export function isSingle<T>(results: Iterable<T>): results is readonly [T] {
  return Array.isArray(results) && results.length === 1;
}

/** Pushes inputs until they run out or the step is done. */
export function* pushAll<In, Out>(step: Step<In, Out>, inputs: Iterable<In>): Generator<Out> {
  if (step.done) return;
  for (const input of inputs) {
    const results = step.push(input);
    if (isSingle(results)) yield results[0];
    else if (results !== NOTHING) yield* results;
    if (step.done as boolean | undefined) return;
  }
}

/** Runs a step from start to finish. */
export function* through<In, Out>(step: Step<In, Out>, inputs: Iterable<In>): Generator<Out> {
  try {
    yield* pushAll(step, inputs);
    yield* step.end();
  } finally {
    step.close?.();
  }
}

/** One step that does the work of two. */
export function chain<A, B, C>(first: Step<A, B>, second: Step<B, C>): Step<A, C> {
  return {
    push(input) {
      const results = first.push(input);
      return isSingle(results) && !second.done ? second.push(results[0]) : pushAll(second, results);
    },
    *end() {
      yield* pushAll(second, first.end());
      yield* second.end();
    },
    *idle(waited) {
      yield* pushAll(second, first.idle?.(waited) ?? NOTHING);
      yield* second.idle?.(waited) ?? NOTHING;
    },
    close() {
      first.close?.();
      second.close?.();
    },
    get done() {
      return first.done === true || second.done === true;
    },
  };
}

/** Runs a step over inputs that take time to come. With a parser and blocks, this is a feed. */
export async function* feed<In, Out>(
  step: Step<In, Out>,
  inputs: AsyncIterable<In>,
): AsyncGenerator<Iterable<Out>> {
  try {
    for await (const input of inputs) {
      yield step.push(input);
      if (step.done) break;
    }
    yield step.end();
  } finally {
    step.close?.();
  }
}

/** Turns a step on items into a step on batches of them. */
export function batched<In, Out>(step: Step<In, Out>): Step<Iterable<In>, Out> {
  return {
    push: (inputs) => pushAll(step, inputs),
    end: () => step.end(),
    idle: (waited) => step.idle?.(waited) ?? NOTHING,
    close: () => step.close?.(),
    get done() {
      return step.done === true;
    },
  };
}

/** A record that is safe to keep. */
export function owned(record: VbiRecord): VbiRecord {
  return record.type === 'raw' ? { ...record, samples: new Uint8Array(record.samples) } : record;
}
