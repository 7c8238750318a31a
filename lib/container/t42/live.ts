/** Feeds a parser from a pipe or a socket, and tells it of each pause. */
import type { Feed, Parser } from '../../record/step.js';

const PAUSE_MS = 200;

export async function* feedLive(parser: Parser, blocks: AsyncIterable<Uint8Array>): Feed {
  const iterator = blocks[Symbol.asyncIterator]();
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    for (;;) {
      const next = iterator.next();
      const pause = new Promise<undefined>((resolve) => {
        timer = setTimeout(resolve, PAUSE_MS, undefined);
      });
      if (!(await Promise.race([next, pause]))) yield parser.idle?.(PAUSE_MS) ?? [];
      clearTimeout(timer);
      const result = await next;
      if (result.done) break;
      yield parser.push(result.value);
    }
    yield parser.end();
  } finally {
    clearTimeout(timer);
    // Not awaited: an input that is waiting answers only when it is closed.
    iterator.return?.().catch(() => undefined);
  }
}
