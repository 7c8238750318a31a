/** How the decoder and the merge read their input: its packets, its breaks and its changes of service. */
import { isPacket, LINE_HEAD_BYTES, LinePacker, lineService, lineSize } from '../record/lines.js';
import type { Slab } from '../record/lines.js';
import { FrameFlag, type Service, type SlicedFrame, type SourceRecord } from '../record/types.js';

/** After a frame with one of these flags, another channel may be received. */
export const RETUNED = FrameFlag.channelChange | FrameFlag.standardChange;
/** Packets were lost before a frame with one of these flags, so no page runs on across it. */
export const BREAKS = RETUNED | FrameFlag.lost | FrameFlag.jump;

export function isAnotherService(a: SourceRecord, b: SourceRecord): boolean {
  // Page files are untimed. They count as one service, because one may hold the objects of another.
  if (a.origin !== b.origin && !(a.untimed && b.untimed)) return true;
  return (['pid', 'program', 'channel'] as const).some(
    (key) => a[key] !== undefined && b[key] !== undefined && a[key] !== b[key],
  );
}

/** Finds the teletext packets in frames, and counts them. */
export class PacketScanner {
  packets = 0;
  /** The other services that came. */
  readonly otherServices = new Set<Service>();
  readonly #packer = new LinePacker();

  scan(frame: SlicedFrame, target: { push(slab: Slab, at: number, time: number): void }): void {
    const { slab, start, end } = this.#packer.pack(frame);
    for (let at = start; at < end; at += lineSize(slab.view, at)) {
      if (isPacket(slab.view, at)) {
        this.packets++;
        target.push(slab, at + LINE_HEAD_BYTES, frame.time);
      } else this.otherServices.add(lineService(slab.view, at));
    }
  }
}
