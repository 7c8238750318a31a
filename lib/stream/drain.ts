/** The stage at the end of a tool. It does what `drive` does, with far less work for each input. */
import { objectTransform } from 'through2';
import { IDLE_MS, LIVE_MS } from '../record/drive.js';
import { NOTHING, type Step } from '../record/step.js';

/** A step whose only results are the writes that must be waited for. */
export type Drain<In> = Step<In, Promise<void>>;

const LAST_ROUND = IDLE_MS.length - 1;
const BUSY = -1;

/** Runs the step until the inputs end or it is done. Each input is lent until the step has had it. */
export async function drain<In>(inputs: AsyncIterable<In>, step: Drain<In>): Promise<void> {
  /** Which of the timers tells the step of a silence next, and when that silence began. */
  let round = BUSY;
  let since = Date.now();
  let ended = false;
  const timers = IDLE_MS.map((ms, index) => setTimeout(() => wake(index), ms));

  function watch(next: number): void {
    round = Math.min(next, LAST_ROUND);
    timers[round].refresh();
  }

  function wake(index: number): void {
    if (index !== round || stage.writableLength > 0 || stage.writableEnded) return;
    round = BUSY;
    stage.write({ silence: index });
  }

  type Event = { readonly input: In } | { readonly silence: number };

  function* take(event: Event): Generator<Promise<void>> {
    const waited = Date.now() - since;
    if ('input' in event) {
      yield* step.push(event.input);
      if (waited >= LIVE_MS && !step.done) yield* step.idle?.(0) ?? NOTHING;
      since = Date.now();
      watch(waited >= LIVE_MS ? LAST_ROUND : 0);
    } else {
      yield* step.idle?.(waited) ?? NOTHING;
      watch(event.silence + 1);
    }
    if (step.done) yield* end();
  }

  function* end(): Generator<Promise<void>> {
    if (ended) return;
    ended = true;
    yield* step.end();
    stage.push(null);
  }

  /** Calls back at once if there is nothing to wait for. */
  function settle(work: Iterator<Promise<void>>, done: (error?: Error) => void): void {
    let next: IteratorResult<Promise<void>>;
    try {
      next = work.next();
    } catch (error) {
      done(error as Error);
      return;
    }
    if (next.done) done();
    else next.value.then(() => settle(work, done), done);
  }

  const stage = objectTransform(
    (event: Event, _encoding: unknown, done: (error?: Error) => void) =>
      ended ? done() : settle(take(event), done),
    (done: (error?: Error) => void) => settle(end(), done),
  );

  async function pump(): Promise<void> {
    for await (const input of inputs) {
      await new Promise((resolve) => stage.write({ input }, resolve));
      if (ended || stage.destroyed) return;
    }
    stage.end();
  }

  try {
    watch(0);
    await new Promise((resolve, reject) => {
      stage.on('end', resolve).on('error', reject).resume();
      pump().catch(reject);
    });
  } finally {
    timers.forEach(clearTimeout);
    step.close?.();
  }
}
