/** Steps as Node streams. */
import { objectTransform } from 'through2';
import { drive } from '../record/drive.js';
import type { Step } from '../record/step.js';

/** A stream of objects that Node's `pipeline` accepts. */
export interface Stage extends NodeJS.ReadWriteStream {
  destroy(error?: Error): unknown;
}

/** Where a pipeline begins. Destroying it stops what it reads. */
export interface Source extends NodeJS.ReadableStream {
  destroy(error?: Error): unknown;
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
