import type { AnyFormat } from '../format.js';
import { srt } from './srt.js';
import { stl } from './stl.js';
import { transcript } from './transcript.js';
import { ttml } from './ttml.js';
import { vtt } from './vtt.js';

/** The formats that turn subtitle and caption pages into timed text. */
export const SUBTITLE_FORMATS: readonly AnyFormat[] = [srt, vtt, ttml, stl, transcript];
