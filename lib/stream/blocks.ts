/** Blocks that we make ourselves as an `Input`, and an `Input` read at chosen places. */
import { closeSync, openSync, readSync } from 'node:fs';
import type { Context, Input } from '../container/container.js';
import { systemError } from '../record/system-error.js';
import { sequentialInput } from './input.js';
import { createBreather } from './waiting.js';

export function inputOf(name: string, blocks: AsyncGenerator<Uint8Array>, context: Context): Input {
  const read = async (): Promise<Uint8Array | undefined> =>
    (await blocks.next()).value as Uint8Array | undefined;
  const close = (): void => void blocks.return(undefined).catch(() => undefined);
  return sequentialInput(name, { read, close }, context);
}

export interface Picker {
  /** Fills as much of the buffer as the input can, and says how much. Places never go back. */
  pick(position: number, into: Uint8Array): Promise<number>;
  close(): void;
}

function seekingPicker(path: string, size: number, { report }: Context): Picker {
  const fd = openSync(path, 'r');
  const breathe = createBreather();
  return {
    async pick(position, into) {
      await breathe();
      report.progress(position / size);
      try {
        return readSync(fd, into, 0, into.length, position);
      } catch (error) {
        throw systemError(`read ${path}`, error);
      }
    },
    close: () => closeSync(fd),
  };
}

/** Reads parts of an input. What lies between them is never fetched from a file's disk. */
export function createPicker(input: Input, context: Context): Picker {
  if (input.path && input.size) return seekingPicker(input.path, input.size, context);
  const blocks = input.blocks()[Symbol.asyncIterator]();
  let block: Uint8Array = new Uint8Array(0);
  let blockAt = 0;
  return {
    async pick(position, into) {
      for (let filled = 0; ;) {
        const from = position + filled - blockAt;
        const part = block.subarray(from, from + into.length - filled);
        into.set(part, filled);
        filled += part.length;
        if (filled === into.length) return filled;
        const next = await blocks.next();
        if (next.done) return filled;
        blockAt += block.length;
        block = next.value;
      }
    },
    close: () => undefined,
  };
}
