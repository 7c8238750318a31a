/** Where a proxy keeps the samples that wait for its clients. */
import type { VbiRecord } from '../../record/types.js';
import { MAX_BACKLOG_BYTES } from '../device/backlog.js';

/**
 * Copies a frame's samples into a ring buffer, where they last for as long as a backlog can hold
 * the frame. With separate copies, the frames that a stalled client drops would take three times
 * the memory of its backlog before they were collected.
 */
export function createRing(): (borrowed: VbiRecord) => VbiRecord {
  let ring = new Uint8Array(0);
  let at = 0;
  return (borrowed) => {
    if (borrowed.type !== 'raw') return borrowed;
    const { length } = borrowed.samples;
    // It holds a full backlog, the incoming frame, and the gap that a frame can leave at the end.
    const needed = MAX_BACKLOG_BYTES + 2 * length;
    if (ring.length < needed) ring = new Uint8Array(needed);
    if (at + length > ring.length) at = 0;
    const samples = ring.subarray(at, (at += length));
    samples.set(borrowed.samples);
    return { ...borrowed, samples };
  };
}
