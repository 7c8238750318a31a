/** Loads the kernels that the build compiles from AssemblyScript into lib/generated/. */

const WASM_PAGE_BYTES = 65536;
/** The start of a workspace is for the tables of the kernel that works there. */
export const TABLE_BYTES = 2 * WASM_PAGE_BYTES;
/** Vector loads may run this far past a workspace's bytes. */
const SLACK_BYTES = 1024;

/** A compiled kernel, and how many pages of memory its tables take. */
export type KernelCode = Readonly<{ base64: string; pages: number }>;

export interface Kernel {
  readonly memory: WebAssembly.Memory;
}

/** Memory in which kernels can work on bytes where they lie. */
export interface Workspace {
  readonly memory: WebAssembly.Memory;
  /** The kernel whose tables it holds just now. */
  tenant: Kernel | undefined;
}

const WORKSPACE = Symbol('workspace');

type Housed = ArrayBufferLike & { [WORKSPACE]?: Workspace };

function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  // Node's own decoder, where there is one, spares each tool some milliseconds.
  const node = globalThis as { Buffer?: { from(text: string, code: string): Uint8Array } };
  if (node.Buffer) return node.Buffer.from(text, 'base64') as Uint8Array<ArrayBuffer>;
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

function newMemory(bytes: number): WebAssembly.Memory {
  return new WebAssembly.Memory({ initial: Math.ceil(bytes / WASM_PAGE_BYTES) });
}

/**
 * A new instance: in a workspace, or in memory of its own of at least so many bytes. The caller's
 * type lists the kernel's functions.
 */
export function loadKernel({ base64, pages }: KernelCode, home: Workspace | number = 0): Kernel {
  const memory =
    typeof home === 'number' ? newMemory(Math.max(home, pages * WASM_PAGE_BYTES)) : home.memory;
  const module = new WebAssembly.Module(fromBase64(base64));
  return new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as Kernel;
}

/** With room for so many bytes after the tables. */
export function createWorkspace(length: number): Workspace {
  const memory = newMemory(TABLE_BYTES + length + SLACK_BYTES);
  return ((memory.buffer as Housed)[WORKSPACE] = { memory, tenant: undefined });
}

/** Bytes in a workspace of their own. Each takes gigabytes of address space, so make few. */
export function workspaceBytes(length: number): Uint8Array {
  return new Uint8Array(createWorkspace(length).memory.buffer, TABLE_BYTES, length);
}

export function workspaceOf(buffer: ArrayBufferLike): Workspace | undefined {
  return (buffer as Housed)[WORKSPACE];
}
