/** Steps as Node streams. */
import { objectTransform } from 'through2';
import type { Step } from '../record/step.js';
import { within } from './waiting.js';

/** A stream of objects that Node's `pipeline` accepts. */
export interface Stage extends NodeJS.ReadWriteStream {
  destroy(error?: Error): unknown;
}

/** Where a pipeline begins. Destroying it stops what it reads. */
export interface Source extends NodeJS.ReadableStream {
  destroy(error?: Error): unknown;
}

/** Silences after which a step's `idle` is called; the last one repeats. */
const IDLE_MS = [2, 18, 250] as const;
/** An input that paused this long will pause again, which it takes no timer to find out. */
const LIVE_MS = 15;

/** Runs a step over inputs as they come, telling it of silences. Each result is a lazy batch. */
export async function* drive<In, Out>(
  step: Step<In, Out>,
  inputs: AsyncIterable<In>,
): AsyncGenerator<Iterable<Out>> {
  const iterator = inputs[Symbol.asyncIterator]();
  let live = false;
  try {
    while (!step.done) {
      const next = iterator.next();
      const since = Date.now();
      let result: IteratorResult<In> | undefined;
      for (let round = live ? IDLE_MS.length - 1 : 0; !result && !(step.done as boolean); round++) {
        result = await (step.idle
          ? within(IDLE_MS[Math.min(round, IDLE_MS.length - 1)], next)
          : next);
        if (!result && step.idle) yield step.idle(Date.now() - since);
      }
      if (!result || result.done) break;
      live = Date.now() - since >= LIVE_MS;
      yield step.push(result.value);
      if (live && step.idle && !(step.done as boolean)) yield step.idle(0);
    }
    yield step.end();
  } finally {
    step.close?.();
    // Not awaited: a source that is waiting for input answers only when it is stopped.
    iterator.return?.().catch(() => undefined);
  }
}

/**
 * A through2 stage that runs the step. It calls back each write only when the step has finished
 * with it, so a writer that waits for that may lend its input. `keep` makes lent output safe.
 * When the step is done early the stage ends its output, and whoever joined it stops the source.
 */
export function stage<In, Out>(
  step: Step<In, Out>,
  keep: (output: Out) => unknown = (output) => output,
): Stage {
  const stream = objectTransform({ highWaterMark: 1 }, async function* (inputs: AsyncIterable<In>) {
    for await (const outputs of drive(step, inputs))
      for (const output of outputs) yield keep(output);
    if (step.done) stream.push(null);
  });
  return stream;
}
