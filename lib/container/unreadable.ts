/** Files that are often named by mistake, and would otherwise be taken for a raw dump. */
import { latin1 } from '../coding/bytes.js';

const HEAD_BYTES = 1024;
const TO_SRT = 'convert it to SRT';

/** A file's first bytes, and what to say of it. */
const KNOWN: readonly (readonly [RegExp, string])[] = [
  [/^SQLite format 3\0/, 'is a database; if it is a store of pages, read it with tt-store get'],
  [/^(\xef\xbb\xbf)?WEBVTT/, `is WebVTT, which is not supported; ${TO_SRT}`],
  [/^(\xef\xbb\xbf)?\s*<[^]*\/ns\/ttml/, `is TTML, which is not supported; ${TO_SRT}`],
  [/^\d{3}STL\d\d\.01/, `is EBU STL, which is not supported; ${TO_SRT}`],
  [/^File Format=MacCaption_MCC/, 'is MCC, which is not supported; convert it to SCC'],
  [
    /^(\x89PNG\r\n|\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif))/s,
    'is a still picture; name a capture or a video file',
  ],
];

/** What follows the file's name in a refusal, if the file is one of these. */
export function whyUnreadable(name: string, head: Uint8Array): string | undefined {
  if (/\.tbc\.(json|db)$/i.test(name)) {
    return `is the metadata of a TBC file; name ${name.replace(/\.\w+$/, '')}`;
  }
  const text = latin1(head.subarray(0, HEAD_BYTES));
  return KNOWN.find(([mark]) => mark.test(text))?.[1];
}
