/** Turns a picture into PNG scanlines, and compresses them with the kernel in kernels/deflate.ts. */
import { loadKernel, type Kernel } from '../../coding/wasm.js';
import deflateKernel from '../../generated/deflate-kernel.js';
import { GLYPH_WIDTH } from '../font/font.js';
import type { Picture } from './painter.js';

interface DeflateKernel extends Kernel {
  freeMemory(): number;
  layOut(pixels: number, width: number, height: number, depth: number, lines: number): void;
  compress(lines: number, stride: number, height: number, slice: number, output: number): number;
}

/** Views of the kernel's memory, which hold until the next picture. */
export interface Scanlines {
  /** Bits a pixel. */
  readonly depth: 4 | 8;
  readonly bytes: Uint8Array;
  /** A zlib stream of `bytes`. */
  compress(): Uint8Array;
}

const WASM_PAGE_BYTES = 65536;
/** Room for vector loads and stores that overrun, and for a block's header. */
const SLACK = 1024;

export function createScanlines(): (picture: Picture) => Scanlines {
  const kernel = loadKernel(deflateKernel) as DeflateKernel;
  const { memory } = kernel;
  return ({ width, height, pixels, palette }) => {
    const depth = palette.length <= 16 ? 4 : 8;
    const stride = 1 + (width * depth) / 8;
    const size = stride * height;
    const lines = kernel.freeMemory();
    // The pixels are spent by the time that the output takes their place.
    const scratch = lines + size + SLACK;
    const missing = scratch + 2 * size + SLACK - memory.buffer.byteLength;
    if (missing > 0) memory.grow(Math.ceil(missing / WASM_PAGE_BYTES));
    const view = (at: number, length: number): Uint8Array =>
      new Uint8Array(memory.buffer, at, length);
    view(scratch, pixels.length).set(pixels);
    kernel.layOut(scratch, width, height, depth, lines);
    const slice = (GLYPH_WIDTH * depth) / 8;
    return {
      depth,
      bytes: view(lines, size),
      compress: () => view(scratch, kernel.compress(lines, stride, height, slice, scratch)),
    };
  };
}
