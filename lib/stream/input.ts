/** Files, pipes and other byte streams as an `Input`. */
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { concat } from '../coding/bytes.js';
import type { Context, Input } from '../container/container.js';
import { within } from '../record/drive.js';
import { systemError } from './errors.js';
import { PipeReader } from './pipe.js';
import { createBreather } from './waiting.js';

const BLOCK_BYTES = 2 ** 19;
/** A live input that has been quiet this long is examined as far as it goes. */
const PEEK_PAUSE_MS = 500;
/** How long a batch of a file's blocks may keep signals and timers waiting. */
const RUN_MS = 20;
const STDIN = 0;

/** Blocks that can be read only once, each lent until the next is asked for. */
export interface BlockReader {
  read(): Promise<Uint8Array | undefined>;
  /** Also ends a `read` that is waiting. */
  close(): void;
}

export function sequentialInput(name: string, reader: BlockReader, { signal }: Context): Input {
  const held: Uint8Array[] = [];
  let heldBytes = 0;
  let pending: Promise<Uint8Array | undefined> | undefined;
  const close = (): void => {
    signal.removeEventListener('abort', close);
    reader.close();
  };
  const read = (): Promise<Uint8Array | undefined> =>
    reader.read().catch((error: unknown) => {
      throw systemError(`read ${name}`, error);
    });
  if (signal.aborted) close();
  else signal.addEventListener('abort', close);

  return {
    name,
    close,
    async peek(length) {
      while (heldBytes < length) {
        pending ??= read();
        const block = await (heldBytes ? within(PEEK_PAUSE_MS, pending) : pending);
        if (!block) break;
        pending = undefined;
        held.push(new Uint8Array(block));
        heldBytes += block.length;
      }
      return concat(held).subarray(0, length);
    },
    async *blocks(from = 0) {
      for (;;) {
        let block = held.shift();
        if (!block) [block, pending] = [await (pending ?? read()), undefined];
        if (!block) return;
        if (from < block.length) yield from > 0 ? block.subarray(from) : block;
        from -= block.length;
      }
    },
  };
}

function fileInput(name: string, fd: number, size: number, { report, signal }: Context): Input {
  const readAt = (buffer: Uint8Array, position: number): Uint8Array => {
    try {
      return buffer.subarray(0, readSync(fd, buffer, 0, buffer.length, position));
    } catch (error) {
      throw systemError(`read ${name}`, error);
    }
  };
  let open = fd !== STDIN;
  return {
    name,
    size,
    ...(open && { path: name }),
    peek: (length) => Promise.resolve(readAt(new Uint8Array(Math.min(length, size)), 0)),
    async *blocks(from = 0) {
      const buffer = new Uint8Array(BLOCK_BYTES);
      const breathe = createBreather();
      for (let block; !signal.aborted && (block = readAt(buffer, from)).length > 0;) {
        yield block;
        from += block.length;
        report.progress(from / size);
        await breathe();
      }
    },
    async *runs(from, buffer) {
      let block: Uint8Array = buffer;
      function* run(): Generator<Uint8Array> {
        const since = Date.now();
        while ((block = readAt(buffer, from)).length > 0) {
          from += block.length;
          yield block;
          if (Math.abs(Date.now() - since) >= RUN_MS) return;
        }
      }
      while (!signal.aborted && block.length > 0) {
        yield run();
        report.progress(from / size);
        await new Promise((resolve) => setImmediate(resolve));
      }
    },
    close() {
      if (open) closeSync(fd);
      open = false;
    },
  };
}

/** For what can neither seek nor be polled, such as /dev/null. */
function plainReader(fd: number): BlockReader {
  const buffer = new Uint8Array(BLOCK_BYTES);
  const breathe = createBreather();
  let open = true;
  return {
    async read() {
      await breathe();
      const length = open ? readSync(fd, buffer) : 0;
      return length ? buffer.subarray(0, length) : undefined;
    },
    close() {
      if (open && fd !== STDIN) closeSync(fd);
      open = false;
    },
  };
}

/** Opens a file by name, or standard input for `-`. */
export function openInput(path: string, context: Context): Input {
  const name = path === '-' ? 'standard input' : path;
  try {
    // Without O_NONBLOCK, opening a FIFO would wait for its writer, deaf to signals.
    const isStdin = path === '-' || path === '/dev/stdin';
    const fd = isStdin ? STDIN : openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const stats = fstatSync(fd);
    if (stats.isFile() && stats.size > 0) return fileInput(name, fd, stats.size, context);
    const polled = stats.isFIFO() || stats.isSocket();
    return sequentialInput(name, polled ? new PipeReader(fd) : plainReader(fd), context);
  } catch (error) {
    throw systemError(`read ${name}`, error);
  }
}

/** Whether something is piped or redirected into this process. */
export function hasStdin(): boolean {
  const stats = fstatSync(STDIN);
  return stats.isFIFO() || stats.isSocket() || stats.isFile();
}
