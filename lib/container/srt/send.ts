/** Sends cues frame by frame, as teletext subtitles or as line-21 captions. */
import { PADDING } from '../../caption/codes.js';
import { countLacking, encodeErase, encodePopOn } from '../../caption/encode.js';
import { CAPTION_LINES } from '../../caption/pairs.js';
import type { Report } from '../../record/report.js';
import { framesPerSecond, frameTime } from '../../record/sampling.js';
import { type Scanning, SECOND, type SlicedLine, type VbiRecord } from '../../record/types.js';
import { DEFAULT_PACKETS, slotsOf } from '../t42/layout.js';
import { chooseAlphabet } from './alphabet.js';
import { type Text, wordsOf } from './markup.js';
import type { SrtCue } from './parse.js';
import { createSubtitlePage } from './subtitle-page.js';

/** Cues that overlap are shown together, up to this many. */
const MOST_AT_ONCE = 8;

/** From this frame on, these texts are shown. */
type Screen = Readonly<{ frame: number; texts: readonly Text[] }>;
/** The lines of one frame. They come in order, and no frame twice. */
export type Burst = Readonly<{ frame: number; lines: readonly SlicedLine[] }>;

function* screensOf(
  cues: readonly SrtCue[],
  scanning: Scanning,
  report: Report,
): Generator<Screen> {
  const frameAt = (time: number): number => Math.round((time * framesPerSecond(scanning)) / SECOND);
  const timed = cues.map((cue) => {
    const start = frameAt(cue.start);
    return { ...cue, start, end: Math.max(start + 1, frameAt(cue.end)) };
  });
  const changes = [...new Set(timed.flatMap(({ start, end }) => [start, end]))].sort(
    (a, b) => a - b,
  );
  let texts: typeof timed = [];
  let next = 0;
  for (const frame of changes) {
    texts = texts.filter(({ end }) => end > frame);
    while (timed.at(next)?.start === frame) texts.push(timed[next++]);
    const over = texts.splice(0, texts.length - MOST_AT_ONCE).length;
    if (over > 0) report.damage('cues cut short because too many overlap', over);
    yield { frame, texts };
  }
}

/** Each change of the page is sent whole in the frame in which it is due. */
export function* teletextBursts(
  cues: readonly SrtCue[],
  page: number,
  language: string,
  report: Report,
): Generator<Burst> {
  const alphabet = chooseAlphabet(cues.map(wordsOf).join(' '), language);
  const packetsOf = createSubtitlePage(page, alphabet, report);
  const slots = slotsOf(DEFAULT_PACKETS);
  let free = 0;
  for (const { frame, texts } of screensOf(cues, 625, report)) {
    const packets = packetsOf(texts);
    // The header ends field 1 if there is room, which gives old decoders 20 ms to clear the page.
    let skip = Math.max(0, Math.min(slots.length / 2 - 1, slots.length - packets.length));
    for (free = Math.max(free, frame); packets.length > 0; skip = 0) {
      const lines = packets.splice(0, slots.length).map((bytes, at): SlicedLine => ({
        service: 'teletext',
        ...slots[skip + at],
        bytes,
        quality: 255,
      }));
      yield { frame: free++, lines };
    }
  }
}

function captionLine(bytes: Uint8Array): SlicedLine[] {
  return [{ service: 'caption', field: 1, line: CAPTION_LINES[525].line, bytes, quality: 255 }];
}

/** A caption is loaded unseen before it is due, and the one before is erased in the midst of that. */
export function* captionBursts(cues: readonly SrtCue[], report: Report): Generator<Burst> {
  let free = 0;
  let eraseAt = Infinity;
  function* send(pairs: readonly Uint8Array[], from: number): Generator<Burst> {
    free = Math.max(free, from);
    for (const pair of pairs) yield { frame: free++, lines: captionLine(pair) };
  }
  for (const { frame, texts } of screensOf(cues, 525, report)) {
    if (texts.length === 0) {
      eraseAt = frame;
      continue;
    }
    const text = texts.map(wordsOf).join('\n');
    const lacking = countLacking(text);
    if (lacking > 0) report.damage('characters that captions lack, sent as ?', lacking);
    const pairs = encodePopOn(text);
    const flip = pairs.splice(-2);
    const erase = eraseAt + 2 <= frame ? encodeErase() : [];
    const start = Math.max(free, frame - pairs.length - erase.length);
    let before = Math.max(0, Math.min(pairs.length, eraseAt - start));
    // A control code must not be parted from its double.
    if (before > 0 && before < pairs.length && String(pairs[before - 1]) === String(pairs[before]))
      before--;
    if (before > 0) yield* send(pairs.slice(0, before), start);
    if (erase.length > 0) yield* send(erase, before > 0 ? free : eraseAt);
    yield* send(pairs.slice(before), start);
    if (free > frame) report.damage('captions shown late because line 21 is too slow for them');
    yield* send(flip, frame);
    eraseAt = Infinity;
  }
  if (eraseAt < Infinity) yield* send(encodeErase(), eraseAt);
}

/** Every frame from zero to the last burst. */
export function* framesOf(bursts: Iterable<Burst>, scanning: Scanning): Generator<VbiRecord> {
  const silence = scanning === 525 ? captionLine(Uint8Array.of(PADDING, PADDING)) : [];
  let sequence = 0;
  for (const { frame, lines } of bursts) {
    for (; sequence <= frame; sequence++) {
      const time = frameTime(sequence, scanning);
      yield { type: 'sliced', time, sequence, flags: 0, lines: sequence < frame ? silence : lines };
    }
  }
}
