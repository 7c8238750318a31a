import type { Container, OutputFormat } from '../container.js';
import { readRaw } from './read.js';
import { createRawWriter } from './write.js';

export const containers: readonly Container[] = [
  {
    name: 'raw',
    extensions: ['.vbi', '.raw', '.u8', '.u16'],
    seeks: true,
    // A dump has no marks. It is what is left when no other format claims the input.
    recognise: () => false,
    read: readRaw,
  },
];

export const outputs: readonly OutputFormat[] = [
  {
    name: 'raw',
    about: 'a headerless dump of samples, as a capture card gives',
    binary: true,
    takesRaw: true,
    create: createRawWriter,
  },
];
