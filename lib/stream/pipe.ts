/** Reads a pipe or a socket into recycled memory. */
import type { OnReadOpts, Socket, SocketConstructorOpts } from 'node:net';
import { workspaceBytes } from '../coding/wasm.js';

const SLAB_BYTES = 2 ** 20;
/** What a pipe holds. */
const READ_BYTES = 2 ** 16;
const MAX_WAITING_SLABS = 2;
/** A busy pipe is gathered into large blocks; what a quiet one gives waits no longer than this. */
const GATHER_MS = 1;
/** Input is busy when this much comes in this long: ten times a live source. Then it waits longer. */
const [BUSY_BYTES, BUSY_MS] = [2 ** 20, 60];
const BUSY_GATHER_MS = 15;

/** Those that wait, one that is lent and one being filled, where kernels can read them. */
function slabs(): Uint8Array[] {
  const count = MAX_WAITING_SLABS + 2;
  const all = workspaceBytes(count * SLAB_BYTES);
  return Array.from({ length: count }, (_, at) =>
    all.subarray(at * SLAB_BYTES).subarray(0, SLAB_BYTES),
  );
}

export class PipeReader {
  readonly #socket: Socket;
  #timer: NodeJS.Timeout | undefined;
  /** What has been gathered has waited long enough. */
  #due = false;
  /** Bytes of late, which leak away at the busy rate. */
  #recent = 0;
  #recentAt = 0;
  readonly #free = slabs();
  /** Full slabs, each with the part of it that has not been handed out. */
  readonly #waiting: { slab: Uint8Array; rest: Uint8Array }[] = [];
  #lent: Uint8Array | undefined;
  #slab: Uint8Array = this.#freeSlab();
  #start = 0;
  #filled = 0;
  #ended = false;
  #error: Error | undefined;
  #wake: (() => void) | undefined;

  constructor(fd: number) {
    const onread: OnReadOpts = {
      buffer: () => this.#slab.subarray(this.#filled),
      callback: (length) => this.#received(length),
    };
    // Loaded here, as a tool that reads a file has no use for it.
    const net = process.getBuiltinModule('node:net');
    this.#socket = new net.Socket({
      fd,
      readable: true,
      writable: false,
      onread,
    } as SocketConstructorOpts);
    this.#socket.on('end', () => this.close());
    this.#socket.on('error', (error) => {
      this.#error = error;
      this.close();
    });
    this.#socket.resume();
  }

  #freeSlab(): Uint8Array {
    return this.#free.pop() ?? new Uint8Array(SLAB_BYTES);
  }

  #ripen(): void {
    clearTimeout(this.#timer);
    this.#due = true;
    this.#wake?.();
  }

  #received(length: number): boolean {
    const busy = this.#recent > BUSY_BYTES;
    if (this.#start === this.#filled) {
      this.#due = false;
      clearTimeout(this.#timer);
      if (busy || length >= READ_BYTES) {
        this.#timer = setTimeout(() => this.#ripen(), busy ? BUSY_GATHER_MS : GATHER_MS);
      }
    }
    this.#filled += length;
    // Less than a pipe holds is all that there is.
    if (!busy && length < READ_BYTES) this.#ripen();
    if (this.#filled + READ_BYTES <= SLAB_BYTES) return true;
    this.#waiting.push({ slab: this.#slab, rest: this.#slab.subarray(this.#start, this.#filled) });
    this.#slab = this.#freeSlab();
    this.#start = this.#filled = 0;
    this.#wake?.();
    return this.#waiting.length < MAX_WAITING_SLABS;
  }

  #note(bytes: number): void {
    const now = Date.now();
    const leaked = (Math.abs(now - this.#recentAt) * BUSY_BYTES) / BUSY_MS;
    this.#recent = Math.min(Math.max(this.#recent - leaked, 0) + bytes, 2 * BUSY_BYTES);
    this.#recentAt = now;
  }

  /** The next block, lent until the next call, or undefined at the end. */
  async read(): Promise<Uint8Array | undefined> {
    if (this.#lent) this.#free.push(this.#lent);
    this.#lent = undefined;
    while (
      this.#waiting.length === 0 &&
      !this.#ended &&
      !(this.#due && this.#start < this.#filled)
    ) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    const full = this.#waiting.shift();
    this.#note(full ? full.rest.length : this.#filled - this.#start);
    if (full) {
      this.#lent = full.slab;
      if (!this.#ended && this.#waiting.length === MAX_WAITING_SLABS - 1) this.#socket.resume();
      return full.rest;
    }
    if (this.#start < this.#filled)
      return this.#slab.subarray(this.#start, (this.#start = this.#filled));
    if (this.#error) throw this.#error;
    return undefined;
  }

  close(): void {
    this.#ended = true;
    clearTimeout(this.#timer);
    this.#socket.destroy();
    this.#wake?.();
  }
}
