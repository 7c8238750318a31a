import type { Container, OutputFormat } from '../container.js';
import { decodeText, readWhole } from '../text-file.js';
import { readScc, SIGNATURE } from './read.js';
import { createSccWriter } from './write.js';

const HEAD_BYTES = 256;

export const containers: readonly Container[] = [
  {
    name: 'scc',
    extensions: ['.scc', '.sc2'],
    recognise: (head) => SIGNATURE.test(decodeText(head.subarray(0, HEAD_BYTES))),
    async *read(input, _options, { report }) {
      yield readScc(decodeText(await readWhole(input)), input.name, report);
    },
  },
];

export const outputs: readonly OutputFormat[] = [
  {
    name: 'scc',
    about: 'Scenarist closed captions, of one field',
    binary: false,
    create: createSccWriter,
  },
];
