import adlerKernel from '../generated/adler-kernel.js';
import { loadKernel, type Kernel } from './wasm.js';

interface AdlerKernel extends Kernel {
  adler32(at: number, length: number): number;
}

/** A buffer whose contents can be checksummed where they lie, several times faster than CRC-32. */
export interface SummedBuffer {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  adler32(start: number, length: number): number;
}

export function createSummedBuffer(size: number): SummedBuffer {
  const kernel = loadKernel(adlerKernel, size) as AdlerKernel;
  return {
    bytes: new Uint8Array(kernel.memory.buffer, 0, size),
    view: new DataView(kernel.memory.buffer, 0, size),
    adler32: (start, length) => kernel.adler32(start, length) >>> 0,
  };
}
