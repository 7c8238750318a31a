// Fuzzes one target for fuzz.ts, and tells it how far it has got.
import { yieldToEventLoop } from '../../lib/stream/waiting.js';
import { fuzz, loadTargets } from './harness.js';

const MAX_GROWTH_MB = 16;
const STINT = 10_000;

async function megabytesInUse() {
  for (let round = 0; round < 2; round++) {
    globalThis.gc();
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

const tell = (message) => new Promise((resolve) => process.send(message, resolve));
const [name, cases] = [process.argv[2], Number(process.argv[3])];
const target = (await loadTargets()).find((each) => each.name === name);
let [reached, failure, warm] = [0, undefined, undefined];
while (reached < cases && !failure) {
  const count = Math.min(STINT, Math.ceil(cases / 10), cases - reached);
  failure = await fuzz(target, count, reached);
  reached += count;
  if (reached >= cases / 10) warm ??= await megabytesInUse();
  await tell({ reached });
  // libsql frees what its queries held only when the event loop turns.
  await yieldToEventLoop();
}
const growth = (await megabytesInUse()) - warm;
if (growth > MAX_GROWTH_MB) failure ??= `memory grew by ${growth.toFixed(0)} MB`;
await tell({ reached, failure });
process.exit();
