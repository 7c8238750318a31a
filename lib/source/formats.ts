/** Every format that vbi-read knows: those that need other files or programs, and the rest. */
import type { Container } from '../container/container.js';
import { CONTAINERS } from '../container/registry.js';
import { tbc } from './tbc/read.js';
import { video } from './video/read.js';

/** In the order in which they are tried. */
export const FORMATS: readonly Container[] = [video, tbc, ...CONTAINERS];
