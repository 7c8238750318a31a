/** Reads a text file whole, and decodes it from whatever encoding it was saved in. */
import { createRequire } from 'node:module';
import type * as Chardet from 'chardet';
import { concat, latin1 } from '../coding/bytes.js';
import { isCharset, loadIconv } from '../coding/iconv.js';
import { type Report, silent, VbiError } from '../record/report.js';
import type { Values } from '../options/table.js';
import type { Input } from './container.js';
import type { TEXT_OPTIONS } from './text-options.js';

export const MAX_TEXT_FILE_BYTES = 16 * 2 ** 20;

/** Reads all of a small input. A file that is known to be too large is refused unread. */
export async function readWhole(input: Input): Promise<Uint8Array> {
  const checkSize = (size: number): void => {
    if (size <= MAX_TEXT_FILE_BYTES) return;
    throw new VbiError(
      `${input.name} is over the 16 MiB limit for this format; split it, or check --format`,
    );
  };
  checkSize(input.size ?? 0);
  let whole: Uint8Array = new Uint8Array(input.size ?? 0);
  let size = 0;
  for await (const block of input.blocks()) {
    checkSize(size + block.length);
    // The size is not known, or the file has grown. Doubling keeps the copying linear.
    if (size + block.length > whole.length)
      whole = concat([whole, new Uint8Array(whole.length + block.length)]);
    whole.set(block, size);
    size += block.length;
  }
  return whole.subarray(0, size);
}

/** The flags that declare the encoding of a text file. */
export type TextOptions = Values<typeof TEXT_OPTIONS>;

/** The Windows code pages other than 1252, and the languages (ISO 639-2) that were saved in them. */
const CODE_PAGES = [
  [1250, 'cze ces slo slk pol hun slv hrv scr bos rum ron alb sqi'],
  [1251, 'rus bul bel ukr mac mkd'],
  [1253, 'gre ell'],
  [1254, 'tur'],
  [1255, 'heb'],
  [1256, 'ara per fas'],
  [1257, 'est lav lit'],
] as const;
const DEFAULT_CODE_PAGE = 1252;

/** chardet's confidence, out of 100, in a byte order mark. */
const MARK_CONFIDENCE = 100;
/** chardet's confidence in a few characters of UTF-8 that have no fault. */
const WORD_CONFIDENCE = 80;
/** The longest byte order mark has this many bytes. */
const MARK_BYTES = 4;
/** chardet is asked about at most this many words, so that a large file costs no more. */
const MAX_SAMPLED_WORDS = 32;

/** Asks chardet for the form of Unicode that the bytes are in, by a name that iconv-lite knows. */
export function detectUnicode(bytes: Uint8Array): string | undefined {
  const { analyse } = createRequire(import.meta.url)('chardet') as typeof Chardet;
  const ask = (part: Uint8Array, form: RegExp, least: number): string | undefined =>
    analyse(part).find(({ name, confidence }) => form.test(name) && confidence >= least)?.name;
  // chardet knows UTF-16 only by its mark. Without one, the first character has a zero byte.
  const unmarked = ['UTF-16BE', 'UTF-16LE'][bytes.subarray(0, 2).indexOf(0)] as string | undefined;
  const byStart = ask(bytes.subarray(0, MARK_BYTES), /^UTF/, MARK_CONFIDENCE) ?? unmarked;
  if (byStart) return byStart;
  // In a whole file chardet forgives one fault only for each ten good characters, which many
  // subtitle files do not have. So it judges what is not ASCII word by word, and half must pass.
  let [asked, passed] = [0, 0];
  for (const [word] of latin1(bytes).matchAll(/[\x80-\xff]{1,96}/g)) {
    if (ask(Buffer.from(word, 'latin1'), /^UTF-8/, WORD_CONFIDENCE)) passed++;
    if (++asked === MAX_SAMPLED_WORDS) break;
  }
  return 2 * passed >= asked ? 'UTF-8' : undefined;
}

function findCodePage(language = 'und'): string {
  const row = CODE_PAGES.find(([, codes]) => codes.split(' ').includes(language.toLowerCase()));
  return `Windows-${row?.[0] ?? DEFAULT_CODE_PAGE}`;
}

/**
 * Gives the text of a file, without its byte order mark. The encoding is `charset`; else the form of
 * Unicode that the file is in; else the code page of `language`.
 */
export function decodeText(
  bytes: Uint8Array,
  name = 'the file',
  { charset, language }: TextOptions = {},
  report: Report = silent,
): string {
  if (charset !== undefined && !isCharset(charset)) {
    throw new VbiError(`--charset takes a name such as utf-8 or windows-1250; not "${charset}"`);
  }
  const known = charset ?? detectUnicode(bytes);
  const encoding = known ?? findCodePage(language);
  const text = loadIconv().decode(bytes, encoding);
  if (!known) {
    const cure = 'give its --language or --charset';
    report.note(`${name} is not UTF-8, and was read as ${encoding}; if that is wrong, ${cure}`);
  }
  let replaced = 0;
  for (let at = text.indexOf('\ufffd'); at >= 0; at = text.indexOf('\ufffd', at + 1)) replaced++;
  if (replaced > 0) {
    const amount = replaced > 1 ? `${replaced} characters are` : '1 character is';
    report.warn(`${name}: ${amount} cut short or not ${encoding}, and lost; check --charset`);
  }
  return text;
}

/** Decodes and parses a file. If the parser refuses it, nothing is said about its encoding. */
export function parseText<Parsed>(
  bytes: Uint8Array,
  name: string,
  options: TextOptions,
  report: Report,
  parse: (text: string, name: string, report: Report) => Parsed,
): Parsed {
  const notes: string[] = [];
  const warnings: string[] = [];
  const held = { ...silent, note: notes.push.bind(notes), warn: warnings.push.bind(warnings) };
  const parsed = parse(decodeText(bytes, name, options, held), name, report);
  for (const text of notes) report.note(text);
  for (const text of warnings) report.warn(text);
  return parsed;
}

/**
 * Gives the ASCII characters among a file's first bytes. A format's marks are ASCII, so they are found
 * here whatever the encoding, and a recording is recognised without loading a decoder.
 */
export function extractAscii(head: Uint8Array): string {
  return latin1(head).replace(/[\0\x80-\xff]+/g, '');
}
