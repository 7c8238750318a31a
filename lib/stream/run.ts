/** Joins streams as a shell joins tools. */
import { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { Source, Stage } from './stage.js';

/** The last link of a pipeline: a stream to write to, or a function that reads what comes. */
export type Sink<Item> = NodeJS.WritableStream | ((items: AsyncIterable<Item>) => Promise<void>);

/** Like a tool at the end of a pipeline: data goes to stdout. Records have nowhere to go. */
function standardSink(): Writable {
  return new Writable({
    objectMode: true,
    write(item: unknown, _encoding, done) {
      if (typeof item === 'string' || item instanceof Uint8Array) process.stdout.write(item, done);
      else done();
    },
  });
}

function isStage(link: Stage | Sink<never> | undefined): link is Stage {
  return link !== undefined && link !== process.stdout && 'read' in link;
}

/**
 * Runs the streams as one pipeline. It ends when the last has finished, and then stops the rest,
 * a live source too. When one fails, those after it still finish what they have; then it rejects.
 */
export async function runPipeline(
  source: Source,
  links: readonly (Stage | Sink<never>)[],
): Promise<void> {
  const last = links.at(-1);
  const streams = [source, ...links.filter(isStage)];
  // Standard output is never ended, so it could not tell us when all is written.
  const sink = !last || isStage(last) || last === process.stdout ? standardSink() : last;
  const failures: unknown[] = [];
  for (const [index, stream] of streams.entries()) {
    const next = (streams.at(index + 1) as Stage | undefined) ?? sink;
    stream.on('error', (error) => {
      failures.push(error);
      if (typeof next !== 'function') next.end();
    });
    if (typeof next !== 'function') stream.pipe(next);
  }
  try {
    await (typeof sink === 'function'
      ? sink(streams.at(-1) as AsyncIterable<never>)
      : finished(sink));
  } catch (error) {
    failures.push(error);
  }
  for (const stream of streams) stream.destroy();
  if (failures.length > 0) throw failures[0];
}
