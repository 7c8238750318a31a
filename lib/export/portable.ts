/** The formats that need no Node API, and so run in a browser. */
import { EDITOR_FORMATS } from './editor/formats.js';
import { css, html } from './html/html.js';
import { indexedPng } from './picture/indexed-png.js';
import { ppm } from './picture/ppm.js';
import { svg } from './picture/svg.js';
import { createRegistry, type Registry } from './registry.js';
import { SUBTITLE_FORMATS } from './subtitle/formats.js';
import { ansi, ascii } from './text/ascii.js';
import { json } from './text/json.js';
import { text } from './text/text.js';

/** Every format but `gif`. Its `png` lacks the options `compression` and `truecolor`. */
export function portableRegistry(): Registry {
  const pages = [text, ascii, ansi, json, html, css, indexedPng, ppm, svg];
  return createRegistry([...pages, ...EDITOR_FORMATS, ...SUBTITLE_FORMATS]);
}
