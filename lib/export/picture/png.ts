/** `png` in Node: indexed colour at any compression, or true colour by pngjs. */
import { createRequire } from 'node:module';
import type * as Zlib from 'node:zlib';
import type * as Pngjs from 'pngjs';
import type { Format } from '../format.js';
import { indexedPng, indexedWriter } from './indexed-png.js';
import { createPainter, trueColour, type Picture, type PictureOptions } from './painter.js';

interface PngOptions extends PictureOptions {
  compression: number;
  truecolor: boolean;
}

const ColourType = { rgb: 2, rgba: 6 } as const;
const FILTER_UP = 2;
/** The level that our own compressor stands in for. */
const FASTEST = 1;

function load(name: string): unknown {
  return createRequire(import.meta.url)(name);
}

function paletteWriter({ compression: level }: PngOptions): (picture: Picture) => Uint8Array {
  const { crc32, deflateSync } = load('node:zlib') as typeof Zlib;
  const deflate = (bytes: Uint8Array): Uint8Array => deflateSync(bytes, { level });
  return indexedWriter({ crc32, deflate: level === FASTEST ? undefined : deflate });
}

function trueColourWriter(options: PngOptions): (picture: Picture) => Uint8Array {
  const { PNG } = load('pngjs') as typeof Pngjs;
  const { transparent, compression } = options;
  const colorType = transparent ? ColourType.rgba : ColourType.rgb;
  return (picture) => {
    const bytes = trueColour(picture, transparent ? 4 : 3);
    const data = Buffer.from(bytes.buffer, 0, bytes.length);
    const { width, height } = picture;
    return PNG.sync.write(Object.assign(new PNG(), { width, height, data }), {
      colorType,
      inputColorType: colorType,
      inputHasAlpha: transparent,
      filterType: FILTER_UP,
      deflateLevel: compression,
      deflateStrategy: 0,
    });
  };
}

export const png: Format<PngOptions> = {
  ...indexedPng,
  options: {
    ...indexedPng.options,
    compression: { default: FASTEST, min: 0, max: 9, about: '0 is none, 1 is fast, 9 is small' },
    truecolor: { default: false, about: 'write RGB or RGBA pixels rather than a palette' },
  },
  create(options) {
    const paint = createPainter(options);
    const write = (options.truecolor ? trueColourWriter : paletteWriter)(options);
    return { page: (page) => write(paint(page)) };
  },
};
