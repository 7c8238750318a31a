/** Small tools for timing asynchronous work. */

const BREATH_MS = 20;

/** Awaiting the result in a busy loop lets signals and timers through now and then. */
export function createBreather(): () => Promise<void> | undefined {
  let last = Date.now();
  return () => {
    const now = Date.now();
    if (Math.abs(now - last) < BREATH_MS) return undefined;
    last = now;
    return new Promise((resolve) => setImmediate(resolve));
  };
}

/** Each sleep ends early, without an error, when the signal fires. */
export function createSleeper(signal: AbortSignal): (milliseconds: number) => Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  let wake: (() => void) | undefined;
  signal.addEventListener('abort', () => {
    clearTimeout(timer);
    wake?.();
  });
  return (milliseconds) =>
    new Promise((resolve) => {
      timer = setTimeout((wake = resolve), signal.aborted ? 0 : milliseconds);
    });
}

/** A controller that also fires when the signal does. */
export function followingController(signal: AbortSignal | undefined): AbortController {
  const controller = new AbortController();
  if (signal?.aborted) controller.abort();
  signal?.addEventListener('abort', () => controller.abort(), {
    once: true,
    signal: controller.signal,
  });
  return controller;
}
