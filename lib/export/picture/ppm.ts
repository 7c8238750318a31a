/** `ppm`: Netpbm's raw colour picture. Needs no Node API. */
import type { Format } from '../format.js';
import { createPainter, PICTURE_OPTIONS, trueColour } from './painter.js';

export const ppm: Format<{ scale: number; border: number }> = {
  name: 'ppm',
  extension: 'ppm',
  about: 'an uncompressed picture',
  mediaType: 'image/x-portable-pixmap',
  binary: true,
  options: { scale: PICTURE_OPTIONS.scale, border: PICTURE_OPTIONS.border },
  create(options) {
    const paint = createPainter(options);
    return {
      page(page) {
        const picture = paint(page);
        const header = new TextEncoder().encode(`P6\n${picture.width} ${picture.height}\n255\n`);
        const bytes = trueColour(picture, 3, header.length);
        bytes.set(header);
        return bytes;
      },
    };
  },
};
