/** Transport streams, program streams and bare PES as containers. */
import { batched, feed, NOTHING } from '../../record/step.js';
import type { Container, Input, OutputFormat } from '../container.js';
import { createLister } from './list.js';
import { looksLikeTs } from './packets.js';
import { looksLikePes, looksLikePs } from './ps-demux.js';
import { createPesParser, createPsParser, createTsParser, PATIENCE_MS } from './read.js';
import { createTsWriter } from './write.js';

/** How long `--list` watches an input that may never end. */
const WATCH_MS = 10_000;

/** Small enough to stay in the processor's cache. */
const RUN_BLOCK_BYTES = 2 ** 18;

/** The blocks, and `undefined` whenever they have paused. */
async function* withPauses(input: Input): AsyncGenerator<Uint8Array | undefined> {
  const blocks = input.blocks()[Symbol.asyncIterator]();
  for (let next = blocks.next(); ;) {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const paused = new Promise<undefined>((resolve) => {
      timer = setTimeout(resolve, PATIENCE_MS, undefined);
    });
    const result = await Promise.race([next, paused]).finally(() => clearTimeout(timer));
    if (result?.done) return;
    yield result?.value;
    if (result) next = blocks.next();
  }
}

function blocksOf(input: Input): AsyncIterable<Uint8Array | undefined> {
  return input.size === undefined ? withPauses(input) : input.blocks();
}

function reading(create: typeof createTsParser): Pick<Container, 'read' | 'list'> {
  return {
    async *read(input, options, { report }) {
      const parser = create({ ...options, origin: input.name, report });
      if (input.runs) {
        yield* feed(batched(parser), input.runs(0, new Uint8Array(RUN_BLOCK_BYTES)));
        return;
      }
      for await (const block of blocksOf(input)) {
        yield block ? parser.push(block) : (parser.idle?.(PATIENCE_MS) ?? NOTHING);
      }
      yield parser.end();
    },
    async list(input, _options, { report }) {
      const lister = createLister(create !== createTsParser, report);
      const until = input.size === undefined ? Date.now() + WATCH_MS : Infinity;
      for await (const block of blocksOf(input)) {
        if (block) lister.push(block);
        if (Date.now() > until) break;
      }
      const lines = [...lister.end()];
      if (lines.length === 0)
        report.missing(`found no programmes and no VBI data in ${input.name}`);
      return lines;
    },
  };
}

export const containers: readonly Container[] = [
  {
    name: 'ts',
    extensions: ['.ts', '.m2ts', '.mts', '.m2t', '.trp', '.tp'],
    recognise: looksLikeTs,
    ...reading(createTsParser),
  },
  { name: 'pes', extensions: ['.pes'], recognise: looksLikePes, ...reading(createPesParser) },
  {
    name: 'ps',
    extensions: ['.mpg', '.mpeg', '.vob', '.ps'],
    recognise: looksLikePs,
    ...reading(createPsParser),
  },
];

export const outputs: readonly OutputFormat[] = [
  {
    name: 'ts',
    about: 'a DVB transport stream of constant rate',
    binary: true,
    create: createTsWriter,
  },
];
