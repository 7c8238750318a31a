/** Records to bytes. */
import { createSummedBuffer } from '../coding/adler.js';
import { crc32 } from '../coding/crc.js';
import { Cursor, setInt64 } from '../coding/cursor.js';
import { putPage } from '../page/codec.js';
import { putRaw, putSliced } from './frame-codec.js';
import {
  CLOSING,
  Code,
  Header,
  HEADER_BYTES,
  MAGIC,
  MAX_PAYLOAD_BYTES,
  OUTCOMES,
  padded,
  START_BYTES,
  START_CHECK_AT,
  START_VERSION_AT,
  SYNC,
  VERSION,
  type Outcome,
} from './framing.js';
import { putSource } from './source-codec.js';
import type { Step } from './step.js';
import type { VbiRecord } from './types.js';

export interface RecordWriter extends Step<VbiRecord, Uint8Array> {
  /** Tells the next stage that this one was interrupted and is draining. */
  closing(): Uint8Array;
  end(outcome?: Outcome): Iterable<Uint8Array>;
}

function putPayload(out: Cursor, record: VbiRecord): void {
  if (record.type === 'sliced') putSliced(out, record);
  else if (record.type === 'raw') putRaw(out, record);
  else if (record.type === 'page') putPage(out, record.page);
  else if (record.type === 'source') putSource(out, record);
  else if (record.type === 'unknown') out.put(record.payload);
}

export function createRecordWriter(): RecordWriter {
  // The stream's start stands before the place of the record, and goes out with the first one.
  const payloadAt = START_BYTES + HEADER_BYTES;
  const buffer = createSummedBuffer(payloadAt + MAX_PAYLOAD_BYTES);
  const { bytes, view } = buffer;
  const out = new Cursor(bytes);
  view.setUint32(0, MAGIC[0], true);
  view.setUint32(4, MAGIC[1], true);
  view.setUint16(START_VERSION_AT, VERSION, true);
  view.setUint32(START_CHECK_AT, crc32(bytes, 0, START_CHECK_AT), true);
  let from = 0;
  let latest = 0;

  function seal(code: number, flags: number, time: number, length: number): Uint8Array {
    const end = payloadAt + padded(length);
    for (let at = payloadAt + length; at < end; at++) bytes[at] = 0;
    view.setUint32(START_BYTES, SYNC, true);
    view.setUint16(START_BYTES + Header.type, code, true);
    view.setUint16(START_BYTES + Header.flags, flags, true);
    view.setUint32(START_BYTES + Header.length, length, true);
    view.setUint32(START_BYTES + Header.checksum, buffer.adler32(payloadAt, length), true);
    setInt64(view, START_BYTES + Header.time, time);
    const check = crc32(bytes, START_BYTES, START_BYTES + Header.check);
    view.setUint32(START_BYTES + Header.check, check, true);
    const sealed = bytes.subarray(from, end);
    from = START_BYTES;
    return sealed;
  }

  return {
    push(record) {
      out.at = payloadAt;
      putPayload(out, record);
      if (record.time > latest) latest = record.time;
      const code = record.type === 'unknown' ? record.code : Code[record.type];
      return [seal(code, 'flags' in record ? record.flags : 0, record.time, out.at - payloadAt)];
    },
    closing: () => seal(Code.tick, CLOSING, latest, 0),
    end: (outcome = 'finished') => [seal(Code.end, OUTCOMES.indexOf(outcome), latest, 0)],
  };
}
