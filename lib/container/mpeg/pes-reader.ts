/** Follows the PES packets of one PID through the transport packets that carry them. */
import { withRoom } from '../../coding/bytes.js';
import type { Report } from '../../record/report.js';
import { createSt2038Reader, looksLikeSt2038 } from '../anc/st2038.js';
import { createUnitParser, looksLikeUnits, looksLikeVbi } from './data-units.js';
import type { StreamEvent } from './events.js';
import {
  isVideoId,
  MAX_PES_BYTES,
  parsePesHeader,
  type PesHeader,
  PRIVATE_STREAM_1,
} from './pes.js';
import type { Stream } from './tables.js';
import { createVideoScanner, type VideoScanner } from './video.js';

/** The data identifier of DVB bitmap subtitles (EN 300 743), whose stamps say nothing of the clock. */
const BITMAP_DATA = 0x20;
export const BAD_HEADERS = 'PES packets skipped because their header is damaged or cut';
/** This many bytes of a payload are enough to tell what it is. */
const MIN_PAYLOAD_BYTES = 3;

export interface PesReader {
  /** Takes a transport packet's borrowed payload. `starts` is the payload unit start indicator. */
  write(bytes: Uint8Array, from: number, to: number, starts: boolean): void;
  /** Takes a clock reference, or nothing if a live input has paused, and emits what is overdue. */
  flush(clock?: number): void;
  /** Packets are missing here. */
  interrupt(): void;
  /** Whether the track is of a kind that may carry lines. */
  hasData(): boolean;
  /** The stream is over, and the packet that is open will get no more. */
  finish(): void;
}

/** Whether a PES packet's stamps are those of sound or pictures. */
export function isSoundOrVideo(header: PesHeader, payload: Uint8Array): boolean {
  if (header.streamId !== PRIVATE_STREAM_1) return header.streamId >= 0xc0;
  // AC-3 and DTS, by their sync words.
  return (
    (payload[0] === 0x0b && payload[1] === 0x77) || (payload[0] === 0x7f && payload[1] === 0xfe)
  );
}

/** `stream` is what the PMT says, if there is one. Without it, the content tells. */
export function createPesReader(
  pid: number,
  stream: Stream | undefined,
  emit: (event: StreamEvent) => void,
  report: Report,
): PesReader {
  let state: 'idle' | 'header' | 'data' | 'headless' | 'video' = 'idle';
  let isVbi = stream?.kind === 'teletext' || stream?.kind === 'vbi';
  let video: VideoScanner | undefined;
  let ancillary = stream?.kind === 'ancillary' ? createSt2038Reader(pid, emit, report) : undefined;
  let header: PesHeader | undefined;
  let packet = new Uint8Array(0);
  let size = 0;
  let lost = false;
  const unsupported = (what: string): void => emit({ type: 'unsupported', pid, what });
  const parseUnits = createUnitParser({ report, unsupported });

  function append(bytes: Uint8Array): void {
    packet = withRoom(packet, size + bytes.length);
    packet.set(bytes, size);
    size += bytes.length;
  }

  function emitUnits(units: Uint8Array, pts: number | undefined): void {
    const headless = state === 'headless';
    const { lines, samples, digest } = parseUnits(units);
    emit({ type: 'vbi', pid, pts, dts: pts, lost, headless, lines, samples, digest });
    lost = false;
  }

  function finish(): void {
    if (state === 'header' && !header && (isVbi || video)) report.damage(BAD_HEADERS);
    if (state === 'headless') emitUnits(packet.subarray(0, size), undefined);
    if (state === 'data' && header) {
      // A wrong length is likelier than whole units that are not meant.
      emitUnits(packet.subarray(header.headerSize + 1, size), header.pts);
    }
    if (state !== 'video') state = 'idle';
    size = 0;
  }

  /** Decides what to do with a packet, as soon as its header is whole. */
  function open(): void {
    header = parsePesHeader(packet.subarray(0, size));
    if (!header || size < header.headerSize + MIN_PAYLOAD_BYTES) {
      if (size <= 0xff + 9 + MIN_PAYLOAD_BYTES) return;
      if (isVbi || video) report.damage(BAD_HEADERS);
      state = 'idle';
      return;
    }
    const { streamId, pts, dts } = header;
    const payload = packet.subarray(header.headerSize, size);
    const isPrivate = streamId === PRIVATE_STREAM_1;
    isVbi ||= isPrivate && looksLikeVbi(payload);
    state = isVbi ? 'data' : 'idle';
    if (isPrivate && !isVbi && payload[0] === BITMAP_DATA && payload[1] === 0) {
      unsupported('DVB bitmap subtitles');
    }
    if (pts !== undefined && dts !== undefined && isSoundOrVideo(header, payload)) {
      emit({ type: 'stamp', pid, pts, dts });
    }
    if (isVideoId(streamId)) {
      state = 'video';
      video ??= createVideoScanner(pid, stream?.codec, emit, report);
      video.stamp(header);
      video.write(payload, 0, payload.length);
    }
  }

  return {
    write(bytes, from, to, starts) {
      if (state === 'video' && !starts) {
        video?.write(bytes, from, to);
        return;
      }
      const isUnknown = (stream?.kind ?? 'other') === 'other' && !isVbi && !video && !ancillary;
      if (isUnknown && (starts || !header) && looksLikeSt2038(bytes.subarray(from, to))) {
        ancillary = createSt2038Reader(pid, emit, report);
      }
      if (ancillary) {
        ancillary.write(bytes, from, to, starts);
        return;
      }
      if (starts) {
        finish();
        state = 'header';
      } else if (state === 'idle') {
        // Units never straddle packets, so those after a lost header are as good as any.
        const mayBeVbi = isVbi || !header;
        if (!mayBeVbi) return;
        const payload = bytes.subarray(from, to);
        if (!looksLikeUnits(payload)) {
          if (isVbi && payload.some((byte) => byte !== 0xff)) {
            report.damage('transport packets of VBI data skipped for want of their PES header');
          }
          return;
        }
        state = 'headless';
      }
      append(bytes.subarray(from, to));
      if (state === 'header') open();
      const expected = (state === 'data' && header?.size) || MAX_PES_BYTES;
      if (size >= expected) finish();
    },
    flush: (clock) => ancillary?.flush(clock),
    interrupt() {
      finish();
      ancillary?.interrupt();
      video?.interrupt();
      lost = true;
    },
    hasData: () => isVbi || video !== undefined || ancillary !== undefined,
    finish() {
      finish();
      video?.end();
      ancillary?.finish();
    },
  };
}
