/** Loads the kernels that the build compiles from AssemblyScript into lib/generated/. */

const WASM_PAGE_BYTES = 65536;

export interface Kernel {
  readonly memory: WebAssembly.Memory;
}

function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

/** A new instance, with memory of its own. The caller's type lists the kernel's functions. */
export function loadKernel(base64: string, memoryBytes: number): Kernel {
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(fromBase64(base64)));
  const kernel = exports as unknown as Kernel;
  const missing = memoryBytes - kernel.memory.buffer.byteLength;
  if (missing > 0) kernel.memory.grow(Math.ceil(missing / WASM_PAGE_BYTES));
  return kernel;
}
