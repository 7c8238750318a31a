/** Joins streams as a shell joins tools, and finishes the pipeline in good order after a failure. */
import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { Batches, Step } from '../record/step.js';
import type { Batch } from './batch.js';
import { createSource, type Source } from './source.js';
import { createStage, type Stage } from './stage.js';

/** The last link of a pipeline: a stream to write to, or a function that reads what comes. */
export type Sink<Item> = NodeJS.WritableStream | ((items: AsyncIterable<Item>) => Promise<void>);

/**
 * The same as `from.pipe(to)`. That opens stdout and stderr to compare them with `to`, which makes
 * them non-blocking, also for any program that shares them: `tee >(tt-store …) | …` would fail.
 */
function pipeInto(from: Source, to: NodeJS.WritableStream): void {
  from.pipe(to, { end: false });
  if ((from as Partial<Readable>).readableEnded) to.end();
  else from.once('end', () => to.end());
}

/**
 * Pipes each stream into the next. When one fails, the next is ended, so the later ones still finish
 * what they have. Returns the list to which failures are added.
 */
function connect(streams: readonly [Source, ...NodeJS.WritableStream[]]): unknown[] {
  const failures: unknown[] = [];
  for (const [index, stream] of streams.entries()) {
    const next = streams.at(index + 1) as NodeJS.WritableStream | undefined;
    stream.on('error', (error) => {
      failures.push(error);
      next?.end();
    });
    if (next) pipeInto(stream as Source, next);
  }
  return failures;
}

/** Resolves when the sink has written everything, or has ended early because its step is done. */
async function whenFinished(sink: NodeJS.WritableStream): Promise<void> {
  const written = finished(sink, { readable: false });
  const isStage = 'readableObjectMode' in sink && sink.readableObjectMode === true;
  await (isStage ? Promise.race([written, finished(sink, { writable: false })]) : written);
}

/**
 * Runs the streams as one pipeline. It ends when the sink has finished, and then stops the others,
 * a live source too. If any failed, it rejects with the first failure.
 */
export async function runPipeline(
  source: Source,
  stages: readonly Stage[],
  sink: Sink<never>,
): Promise<void> {
  const isFunction = typeof sink === 'function';
  const failures = connect(isFunction ? [source, ...stages] : [source, ...stages, sink]);
  try {
    if (isFunction) await sink((stages.at(-1) ?? source) as AsyncIterable<never>);
    else await whenFinished(sink);
  } catch (error) {
    failures.push(error);
  }
  for (const stream of [source, ...stages]) stream.destroy();
  if (failures.length > 0) throw failures[0];
}

/** Runs one step in a stage, for a caller that takes its output with `for await`. */
export async function* runStep<In, Out>(
  step: Step<In, Out>,
  inputs: Batches<In>,
): AsyncGenerator<Iterable<Out>> {
  const source = createSource(() => inputs);
  const stage = createStage(step);
  const failures = connect([source, stage]);
  try {
    for await (const batch of stage as unknown as AsyncIterable<Batch<Out>>) {
      yield batch;
      batch.release();
    }
  } catch (error) {
    failures.push(error);
  } finally {
    source.destroy();
  }
  if (failures.length > 0) throw failures[0];
}
