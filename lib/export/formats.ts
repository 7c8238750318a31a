/** The formats that come with vbikit: those of portable.ts, and those that need Node. */
import { gif } from './picture/gif.js';
import { png } from './picture/png.js';
import { portableRegistry } from './portable.js';
import type { Registry } from './registry.js';

/** Every format that comes with vbikit. Add your own with `standardRegistry().with(format)`. */
export function standardRegistry(): Registry {
  return portableRegistry().with(png, gif);
}
