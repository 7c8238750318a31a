/**
 * Spares the off-air slicer most rows of a tape of which it can read nothing. A few rows of each
 * frame are still tried, and as soon as those stop looking like such a tape, all are tried again.
 */
import type { RowList } from './air/slicer.js';

/** One row in this many is tried, and each frame takes the next of those sets. */
const ROW_STRIDE = 8;
/**
 * The rest begins this many frames after the tape receiver first read a frame. The tape queues hold
 * fewer, so that is known by then however far the threads are.
 */
const FRAMES_BEFORE_REST = 256;

export interface RowSample {
  readonly tried: readonly number[];
  readonly skipped: RowList;
}

export class AirRest {
  readonly #samples: readonly RowSample[];
  /** The number of the frame that is being sliced. */
  frame = 0;
  #wokenAt = 0;
  /** The first frame since then that the tape receiver read. */
  #tapeFrom = Infinity;

  constructor(rows: number) {
    const all = Array.from({ length: rows }, (_, row) => row);
    this.#samples = Array.from({ length: Math.min(ROW_STRIDE, rows) }, (_, turn) => ({
      tried: all.filter((row) => row % ROW_STRIDE === turn),
      skipped: all.filter((row) => row % ROW_STRIDE !== turn).map((row) => ({ row })),
    }));
  }

  /** Begins the next frame. Gives the rows to try and to skip, unless all are to be tried. */
  next(): RowSample | undefined {
    const isResting = ++this.frame - this.#tapeFrom >= FRAMES_BEFORE_REST;
    return isResting ? this.#samples[this.frame % this.#samples.length] : undefined;
  }

  /** Call this when the frame that is being sliced has a clean line. */
  wake(): void {
    this.#wokenAt = this.frame;
    this.#tapeFrom = Infinity;
  }

  /** Call this, in order, for each frame in which the tape receiver read most rows. */
  noteTape(frame: number): void {
    if (frame > this.#wokenAt) this.#tapeFrom = Math.min(this.#tapeFrom, frame);
  }
}
