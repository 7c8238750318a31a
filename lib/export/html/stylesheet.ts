/** The CSS for the fragments of fragment.ts. Needs no Node API. */
import css from '../../generated/teletext-css.js';
import { allFaces, createFaceRules } from './faces.js';

/** The rules without the font, and without the spaces that only people need. */
export function styleRules(): string {
  return `${css
    .replace(/\/\*.*?\*\//gs, '')
    .replace(/\s*([{};,>])\s*|(:) /g, '$1$2')
    .replaceAll(';}', '}')
    .trim()}\n`;
}

/**
 * All that any fragment needs, the font included as `data:` addresses (so a content security
 * policy must have `font-src data:`). It takes some tens of milliseconds: call it once.
 */
export function stylesheet(): string {
  return styleRules() + [...allFaces()].map(createFaceRules()).join('');
}
