/** Writes to a descriptor, gathering small pieces into blocks. */
import { fstatSync, write, writeSync } from 'node:fs';
import { codeOfError, systemError } from './errors.js';

/** What a pipe holds. A larger write costs twice as much, as it sleeps until the reader has come. */
const BLOCK_BYTES = 2 ** 16;
const MAX_UTF8_BYTES_PER_UNIT = 3;
const RETRY_MS = 2;
const STDOUT = 1;
/** Output flows when this much has gone in this long, which is ten times a live source. */
const [FLOW_BYTES, FLOW_MS] = [2 ** 20, 60];

/** The reader has gone. This is no failure. */
export class ClosedPipe extends Error {}

/** A pipe that Node has named as `process.stdout` refuses writes when full, and polling is slow. */
function makeStdoutWait(): void {
  const stdout = process.stdout as { _handle?: { setBlocking?: (blocking: boolean) => void } };
  stdout._handle?.setBlocking?.(true);
}

/** Each method gives a promise if the work is not yet done. Await it before the next call. */
export class Output {
  written = 0;
  readonly #fd: number;
  readonly #mayStall: boolean;
  readonly #block = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  #filled = 0;
  #flowingUntil = 0;
  #mark = { written: 0, at: 0 };

  constructor(fd: number) {
    const stats = fstatSync(fd);
    this.#fd = fd;
    this.#mayStall = stats.isFIFO() || stats.isSocket();
  }

  /** The piece is lent. */
  add(piece: Uint8Array | string): Promise<void> | undefined {
    const most = typeof piece === 'string' ? piece.length * MAX_UTF8_BYTES_PER_UNIT : piece.length;
    const large = most > BLOCK_BYTES / 2;
    if (this.#filled > 0 && (large || this.#filled + most > BLOCK_BYTES)) {
      return this.flush()?.then(() => this.add(piece)) ?? this.add(piece);
    }
    if (large) return this.#send(typeof piece === 'string' ? Buffer.from(piece) : piece);
    if (typeof piece === 'string') {
      this.#filled += this.#block.write(piece, this.#filled);
    } else {
      this.#block.set(piece, this.#filled);
      this.#filled += most;
    }
    return undefined;
  }

  flush(): Promise<void> | undefined {
    const filled = this.#filled;
    this.#filled = 0;
    return filled > 0 ? this.#send(this.#block.subarray(0, filled)) : undefined;
  }

  /**
   * A pipe may stall, and signals and live sources must still be heard, so it is written off the
   * main thread. That is too dear for a flood, and is left out while the reader keeps up with one.
   */
  #send(bytes: Uint8Array): Promise<void> | undefined {
    let at = 0;
    try {
      if (!this.#mayStall || this.#isFlowing())
        while (at < bytes.length) at += writeSync(this.#fd, bytes, at);
    } catch (error) {
      this.#forgive(error);
    }
    this.written += bytes.length;
    return at < bytes.length ? this.#sendAside(bytes, at) : undefined;
  }

  #isFlowing(): boolean {
    const now = Date.now();
    if (this.written - this.#mark.written >= FLOW_BYTES) {
      if (now - this.#mark.at <= FLOW_MS) this.#flowingUntil = now + FLOW_MS;
      this.#mark = { written: this.written, at: now };
    }
    return now < this.#flowingUntil;
  }

  async #sendAside(bytes: Uint8Array, at: number): Promise<void> {
    while (at < bytes.length) {
      try {
        at += await new Promise<number>((resolve, reject) => {
          write(this.#fd, bytes, at, bytes.length - at, (error, length) =>
            error ? reject(error) : resolve(length),
          );
        });
      } catch (error) {
        this.#forgive(error);
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
  }

  /** Throws, unless the write may be tried again. */
  #forgive(error: unknown): void {
    const code = codeOfError(error);
    if (code === 'EPIPE' || code === 'ECONNRESET') throw new ClosedPipe();
    if (code !== 'EAGAIN') throw systemError('write the output', error);
    if (this.#fd === STDOUT) makeStdoutWait();
  }
}
