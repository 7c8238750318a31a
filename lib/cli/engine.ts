/**
 * How the tools set V8, which the library leaves alone. Each setting makes those of Node's own
 * modules that are loaded after it slower to load, so they are made as late as can be.
 */

const isNode20 = (): boolean => process.versions.node.startsWith('20.');

function set(flag: string): void {
  process.getBuiltinModule('node:v8').setFlagsFromString(flag);
}

/**
 * Node 20 optimises early, as if another core would do it for nothing, so here code must run ten
 * times longer first. Later versions have a cheaper compiler for that, and no such setting.
 */
export function optimiseLater(): void {
  if (isNode20()) set('--interrupt-budget=700000');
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
