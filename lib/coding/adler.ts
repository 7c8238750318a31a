import adlerKernel from '../generated/adler-kernel.js';
import { createWorkspace, loadKernel, TABLE_BYTES, type Kernel, type Workspace } from './wasm.js';

interface AdlerKernel extends Kernel {
  adler32: (at: number, length: number) => number;
}

/** A buffer whose contents can be checksummed where they lie, several times faster than CRC-32. */
export interface SummedBuffer {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  adler32(start: number, length: number): number;
}

/** All the memory that a workspace has. */
export function summedBufferOf(workspace: Workspace): SummedBuffer {
  const { adler32 } = loadKernel(adlerKernel, workspace) as AdlerKernel;
  const { buffer } = workspace.memory;
  return {
    bytes: new Uint8Array(buffer, TABLE_BYTES),
    view: new DataView(buffer, TABLE_BYTES),
    adler32: (start, length) => adler32(TABLE_BYTES + start, length) >>> 0,
  };
}

/** Of at least this size. */
export function createSummedBuffer(size: number): SummedBuffer {
  return summedBufferOf(createWorkspace(size));
}
