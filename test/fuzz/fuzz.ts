// `make fuzz [ONLY=word] [CASES=n]`, or: node --expose-gc --import tsx test/fuzz/fuzz.ts CASES [WORD]
import { fuzz, loadTargets } from './harness.js';

export type { Target } from './harness.js';

const MAX_GROWTH_MB = 16;
const cases = Number(process.argv[2] ?? 1_000_000);

async function megabytesInUse() {
  for (let round = 0; round < 2; round++) {
    globalThis.gc?.();
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

for (const target of await loadTargets(process.argv[3])) {
  const began = Date.now();
  const warm = Math.ceil(cases / 10);
  let failure = await fuzz(target, warm);
  const before = await megabytesInUse();
  failure ??= await fuzz(target, cases - warm, warm);
  const growth = (await megabytesInUse()) - before;
  if (globalThis.gc && growth > MAX_GROWTH_MB) failure ??= `memory grew by ${growth.toFixed(0)} MB`;
  if (failure) process.exitCode = 1;
  console.log(
    `${target.name}: ${failure ?? `${cases} cases passed in ${Math.round((Date.now() - began) / 1000)} s`}`,
  );
}
