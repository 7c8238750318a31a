/** Tells an Ogg file of sound from one of video, by its first pages (RFC 3533). */
import { latin1 } from '../coding/bytes.js';

const PAGE_MARK = 'OggS\0';
const [TYPE_AT, SEGMENTS_AT, TABLE_AT] = [5, 26, 27];
/** The page begins a stream. All such pages come before any other. */
const BEGINS = 0x02;
const MARK_BYTES = 8;
/** An index of the other streams. */
const SKELETON = 'fishead';

const SOUND_MARKS = { FLAC: '\x7fFLAC', Vorbis: '\x01vorbis', Opus: 'OpusHead', Speex: 'Speex' };

export interface OggSound {
  readonly codec: string;
  /** From the first packet of its stream on. */
  readonly packet: Uint8Array;
}

function isOgg(head: Uint8Array): boolean {
  return latin1(head.subarray(0, PAGE_MARK.length)) === PAGE_MARK;
}

/** The first stream of a file that holds nothing but sound. */
export function soundOfOgg(head: Uint8Array): OggSound | undefined {
  let first: OggSound | undefined;
  for (let page = head; isOgg(page) && page[TYPE_AT] & BEGINS;) {
    const table = page.subarray(TABLE_AT, TABLE_AT + page[SEGMENTS_AT]);
    const packet = page.subarray(TABLE_AT + table.length);
    const mark = latin1(packet.subarray(0, MARK_BYTES));
    const codec = Object.entries(SOUND_MARKS).find(([, own]) => mark.startsWith(own))?.[0];
    if (codec) first ??= { codec, packet };
    else if (!mark.startsWith(SKELETON)) return undefined;
    page = packet.subarray(table.reduce((sum, size) => sum + size, 0));
  }
  return first;
}
