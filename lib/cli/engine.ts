/**
 * How the tools set V8, which the library leaves alone. Each setting makes those of Node's own
 * modules that are loaded after it slower to load, so they are made as late as can be.
 */

const isNode20 = (): boolean => process.versions.node.startsWith('20.');

function set(flag: string): void {
  process.getBuiltinModule('node:v8').setFlagsFromString(flag);
}

/** These were measured on Node 20. Later versions have other compilers and other settings. */
export function tuneForStreams(): void {
  if (!isNode20()) return;
  // V8 optimises early, as if another core would do it for nothing. Code must run longer first.
  set('--interrupt-budget=300000');
  // Garbage dies young here, so more room for it would only make memory rise with the input.
  set('--semi-space-growth-factor=1');
}

/** For much garbage beside a small live heap, which V8 would let grow fourfold. */
export function keepHeapSmall(): void {
  set('--heap-growing-percent=40');
}

/**
 * Later versions of Node can hang as they exit, if a compiler's thread is just then waiting for a
 * garbage collection (nodejs/node#54918). One collection now frees it, and leaves it room.
 */
export function exit(status: number): never {
  if (!isNode20()) {
    set('--expose-gc');
    process.getBuiltinModule('node:vm').runInNewContext('gc()');
  }
  process.exit(status);
}
