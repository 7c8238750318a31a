/** Runs a step over inputs that may fall silent. Needs timers, but no Node API. */
import type { Step } from './step.js';

/** Silences after which a step's `idle` is called; the last one repeats. */
export const IDLE_MS = [2, 18, 250] as const;
/** An input that paused this long will pause again, which it takes no timer to find out. */
export const LIVE_MS = 15;

/** The promise's value, or undefined if it takes longer than this. */
export async function within<T>(milliseconds: number, promise: Promise<T>): Promise<T | undefined> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(resolve, milliseconds, undefined);
  });
  try {
    return await Promise.race([promise, late]);
  } finally {
    clearTimeout(timer);
  }
}

/** The batch, unless it is empty: an empty one would hide a silence from the steps that follow. */
function unlessEmpty<T>(batch: Iterable<T> | undefined): Iterable<T>[] {
  const rest = batch?.[Symbol.iterator]();
  const first = rest?.next();
  if (!rest || !first || first.done) return [];
  function* resumed(head: T, tail: Iterator<T>): Generator<T> {
    yield head;
    yield* { [Symbol.iterator]: () => tail };
  }
  return [resumed(first.value, rest)];
}

/** Like `feed`, but it tells the step of silences. Each result is a lazy batch. */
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
        if (!result) yield* unlessEmpty(step.idle?.(Date.now() - since));
      }
      if (!result || result.done) break;
      live = Date.now() - since >= LIVE_MS;
      yield step.push(result.value);
      if (live && !(step.done as boolean)) yield* unlessEmpty(step.idle?.(0));
    }
    yield step.end();
  } finally {
    step.close?.();
    // Not awaited: a source that is waiting for input answers only when it is stopped.
    iterator.return?.().catch(() => undefined);
  }
}
