/** SubRip files as a source. */
import type { Report } from '../../record/report.js';
import type { VbiRecord } from '../../record/types.js';
import type { Container, ContainerOptions } from '../container.js';
import { announceSubtitles } from '../mpeg/descriptors.js';
import { decodeText, isUnicode, readWhole } from '../text-file.js';
import { looksLikeSrt, parseSrt, type SrtCue } from './parse.js';
import { captionBursts, framesOf, teletextBursts } from './send.js';

const HEAD_BYTES = 1024;

/** The Windows code pages other than 1252, and the languages that were saved in them. */
const CODE_PAGES = [
  [1250, 'cze ces slo slk pol hun slv hrv scr bos rum ron alb sqi'],
  [1251, 'rus bul bel ukr mac mkd'],
  [1253, 'gre ell'],
  [1254, 'tur'],
  [1255, 'heb'],
  [1256, 'ara per fas'],
  [1257, 'est lav lit'],
] as const;

function cuesOf(bytes: Uint8Array, name: string, language: string, report: Report): SrtCue[] {
  if (isUnicode(bytes)) return parseSrt(decodeText(bytes), name, report);
  const page = CODE_PAGES.find(([, languages]) => languages.includes(language))?.[0];
  const text = page ? new TextDecoder(`windows-${page}`).decode(bytes) : decodeText(bytes);
  // The encoding of a file that is refused is no news.
  const cues = parseSrt(text, name, report);
  const advice = language === 'und' ? '; if that is wrong, give its --language' : '';
  report.note(`${name} is not UTF-8, and was read as Windows-${page ?? 1252}${advice}`);
  return cues;
}

/** Teletext subtitles; or, for 525 lines, pop-on captions on CC1. */
export function* readSrt(
  bytes: Uint8Array,
  name: string,
  options: ContainerOptions,
  report: Report,
): Generator<VbiRecord> {
  const announced = announceSubtitles(options);
  const { page, language } = announced;
  const cues = cuesOf(bytes, name, language, report);
  if (cues.length === 0) report.warn(`${name} holds no subtitles`);
  if (options.standard === 525) {
    yield { type: 'source', time: 0, scanning: 525, origin: name };
    yield* framesOf(captionBursts(cues, report), 525);
  } else {
    yield { type: 'source', time: 0, scanning: 625, origin: name, announced: [announced] };
    yield* framesOf(teletextBursts(cues, page, language, report), 625);
  }
}

export const srt: Container = {
  name: 'srt',
  extensions: ['.srt'],
  recognise: (head) => looksLikeSrt(decodeText(head.subarray(0, HEAD_BYTES))),
  async *read(input, options, { report }) {
    yield readSrt(await readWhole(input), input.name, options, report);
  },
};
