/** A pause for the capture thread, where there is no `poll` to wait in. */

/** A quarter of a frame. */
const NAP_MS = 10;

export function nap(atMost: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.min(atMost, NAP_MS));
}
