import adlerKernel from '../generated/adler-kernel.js';
import { loadKernel, workspaceBytes, workspaceOf, type Kernel, type Workspace } from './wasm.js';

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
  const bytes = workspaceBytes(size);
  const { buffer, byteOffset } = bytes;
  const kernel = loadKernel(adlerKernel, workspaceOf(buffer) as Workspace) as AdlerKernel;
  return {
    bytes,
    view: new DataView(buffer, byteOffset, size),
    adler32: (start, length) => kernel.adler32(byteOffset + start, length) >>> 0,
  };
}
