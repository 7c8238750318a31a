/** Recognises a capture that is named twice, so that it does not vote twice. */
import { withRoom } from '../../coding/bytes.js';
import {
  carriesConfidence,
  isPacket,
  LINE_HEAD_BYTES,
  LinePacker,
  lineSize,
} from '../../record/lines.js';
import { PACKET_BYTES } from '../../record/services.js';
import type { SlicedFrame } from '../../record/types.js';
import { MERGE } from './parameters.js';

/**
 * For each frame of one input that has teletext: a digest of its packets, and one of their
 * confidence. That is zero for a frame without confidence, which may be the same capture saved as T42.
 */
class Fingerprint {
  frames = 0;
  #digests = new Int32Array(0);

  add(packets: number, confidences: number): void {
    const at = 2 * this.frames++;
    this.#digests = withRoom(this.#digests, at + 2);
    this.#digests[at] = packets;
    this.#digests[at + 1] = confidences;
  }

  matches(frame: number, packets: number, confidences: number): boolean {
    if (frame >= this.frames || this.#digests[2 * frame] !== packets) return false;
    return confidences === 0 || this.#digests[2 * frame + 1] === confidences;
  }
}

const FNV_PRIME = 0x01000193;

/** An input is a duplicate for as long as it repeats an earlier one, frame for frame from its start. */
export class DuplicateDetector {
  readonly #packer = new LinePacker();
  readonly #inputs: Fingerprint[] = [];
  #current = new Fingerprint();
  /** The earlier inputs that this one has repeated so far. */
  #originals: Fingerprint[] = [];
  #position = 0;
  #rememberedFrames = 0;

  beginInput(): void {
    if (this.#current.frames > 0 && this.#originals.length === 0) {
      this.#inputs.push(this.#current);
    } else {
      this.#rememberedFrames -= this.#current.frames;
    }
    if (this.#inputs.length > MERGE.maxRememberedInputs) this.#forgetOldest();
    this.#current = new Fingerprint();
    this.#originals = [...this.#inputs];
    this.#position = 0;
  }

  /** Takes the next frame of the input, and returns whether it is a duplicate. */
  add(frame: SlicedFrame): boolean {
    if (this.#inputs.length === 0 && this.#isFull()) return false;
    const { slab, start, end } = this.#packer.pack(frame);
    let packets: number | undefined;
    let confidences = 0;
    for (let at = start; at < end; at += lineSize(slab.view, at)) {
      if (!isPacket(slab.view, at)) continue;
      const data = at + LINE_HEAD_BYTES;
      packets = digest(slab.view, data, packets ?? 0);
      if (carriesConfidence(slab.view, at)) {
        confidences = digest(slab.view, data + PACKET_BYTES, confidences);
      }
    }
    if (packets === undefined) return false;
    const position = this.#position++;
    this.#originals = this.#originals.filter((each) =>
      each.matches(position, packets, confidences),
    );
    if (this.#originals.length === 0 && this.#isFull()) this.#forgetOldest();
    if (!this.#isFull()) {
      this.#current.add(packets, confidences);
      this.#rememberedFrames++;
    }
    return this.#originals.length > 0;
  }

  #isFull(): boolean {
    return this.#rememberedFrames >= MERGE.maxRememberedFrames;
  }

  #forgetOldest(): void {
    this.#rememberedFrames -= this.#inputs.shift()?.frames ?? 0;
  }
}

/** Adds 42 bytes to a digest, by FNV-1a over 16-bit words. */
function digest(view: DataView, start: number, earlier: number): number {
  let sum = earlier;
  for (let at = start; at < start + PACKET_BYTES; at += 2) {
    sum = Math.imul(sum ^ view.getUint16(at, true), FNV_PRIME);
  }
  return sum;
}
