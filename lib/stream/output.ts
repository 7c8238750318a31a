/** Standard output as the sink of a tool's pipeline. */
import { fstatSync, writeSync } from 'node:fs';
import { Writable } from 'node:stream';
import { silent, type Report } from '../record/report.js';
import { getErrorCode, systemError } from '../record/system-error.js';
import { itemsIn, release, type Batch } from './batch.js';
import { isPipe } from './file-status.js';
import { createYielder } from './waiting.js';

/** Small pieces are collected into blocks of this many bytes, which is what a Linux pipe holds. */
const BLOCK_BYTES = 2 ** 16;
const MAX_UTF8_BYTES_PER_UNIT = 3;
const STDOUT = 1;

type Piece = Uint8Array | string;
/** Writes the bytes. If it returns a promise, they must stay unchanged until that settles. */
type Send = (bytes: Uint8Array) => Promise<void> | undefined;

/** The reader of the output has gone. A tool then ends quietly. */
export class ClosedPipeError extends Error {}

/**
 * A pipe may stall, so it is written asynchronously: signals and live sources must still be heard.
 * That makes it non-blocking for every program that shares it, so it is opened only to be written.
 */
function stdoutPipeSender(): Send {
  let pipe: NodeJS.WritableStream | undefined;
  return (bytes) =>
    new Promise((resolve, reject) => {
      // The write's callback gets the same error.
      pipe ??= process.stdout.on('error', () => undefined);
      pipe.write(bytes, (error) => (error ? reject(error) : resolve()));
    });
}

/** Node's own stdout would not notice a short write to a full disk. */
function fileSender(fd: number): Send {
  return (bytes) => {
    for (let at = 0; at < bytes.length;) at += writeSync(fd, bytes, at);
    return undefined;
  };
}

/** Joins small pieces into blocks, and passes large ones as they are. Each result is borrowed. */
function* inBlocks(pieces: Iterable<Piece>, block: Buffer): Generator<Uint8Array> {
  let filled = 0;
  for (const piece of pieces) {
    const isText = typeof piece === 'string';
    const maxBytes = isText ? piece.length * MAX_UTF8_BYTES_PER_UNIT : piece.length;
    const isLarge = maxBytes > block.length / 2;
    if (filled > 0 && (isLarge || filled + maxBytes > block.length)) {
      yield block.subarray(0, filled);
      filled = 0;
    }
    if (isLarge) {
      yield isText ? Buffer.from(piece) : piece;
    } else if (isText) {
      filled += block.write(piece, filled);
    } else {
      block.set(piece, filled);
      filled += piece.length;
    }
  }
  if (filled > 0) yield block.subarray(0, filled);
}

function explainFailure(error: unknown): Error {
  const code = getErrorCode(error);
  // Windows can report a pipe without a reader as EOF.
  const isClosed = code === 'EPIPE' || code === 'ECONNRESET' || code === 'EOF';
  return isClosed ? new ClosedPipeError() : systemError('write the output', error);
}

/** Writes bytes and text to stdout or to an open file. Nothing is held back after a batch. */
export function createOutput(report: Report = silent, fd = STDOUT): Writable {
  const send = fd === STDOUT && isPipe(fstatSync(fd)) ? stdoutPipeSender() : fileSender(fd);
  const yieldIfDue = createYielder();
  const block = Buffer.allocUnsafeSlow(BLOCK_BYTES);

  async function write(chunk: Batch<Piece> | Piece): Promise<void> {
    for (const bytes of inBlocks(itemsIn(chunk), block)) {
      const pending = send(bytes) ?? yieldIfDue();
      if (pending) await pending;
      report.count('bytes written', bytes.length);
    }
    release(chunk);
  }

  return new Writable({
    objectMode: true,
    write(chunk: Batch<Piece> | Piece, _encoding, callback) {
      write(chunk).then(
        () => callback(),
        (error: unknown) => callback(explainFailure(error)),
      );
    },
  });
}
