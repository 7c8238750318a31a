/** Where a proxy keeps the samples that wait for its clients. */
import { MAX_PAYLOAD_BYTES } from '../../record/framing.js';
import type { VbiRecord } from '../../record/types.js';
import { MAX_BACKLOG_BYTES } from '../device/backlog.js';

/** A full backlog, the frame that is coming, and the gap that one leaves at the end. */
const RING_BYTES = MAX_BACKLOG_BYTES + 2 * MAX_PAYLOAD_BYTES;

/**
 * Makes a record safe for as long as a backlog can hold it, given that the backlog gets every later
 * one. Fresh copies would do, but those that a stalled client drops pile up to thrice its backlog
 * before they are collected.
 */
export function createRing(): (lent: VbiRecord) => VbiRecord {
  let ring: Uint8Array | undefined;
  let at = 0;
  return (lent) => {
    if (lent.type !== 'raw') return lent;
    ring ??= new Uint8Array(RING_BYTES);
    const { length } = lent.samples;
    if (at + length > RING_BYTES) at = 0;
    const samples = ring.subarray(at, (at += length));
    samples.set(lent.samples);
    return { ...lent, samples };
  };
}
