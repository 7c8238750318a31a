/** Dumps that were packed as FLAC sound: how to get their own bytes back from the samples. */

/** In STREAMINFO, which follows the 4-byte mark and its own 4-byte header. */
const DEPTH_AT = 20;
/** The bytes that hold the depth. */
export const FLAC_HEAD_BYTES = DEPTH_AT + 2;
/** Where the mark stands in the first packet of Ogg FLAC. */
export const OGG_FLAC_AT = 9;
const SIGN = 0x80;

/** Bits in a sample. */
export function flacDepth(head: Uint8Array): number {
  return (((head[DEPTH_AT] & 1) << 4) | (head[DEPTH_AT + 1] >> 4)) + 1;
}

function roughness(samples: Uint8Array, width: number, flip: number): number {
  let sum = 0;
  for (let at = width - 1; at + width < samples.length; at += width) {
    sum += Math.abs((samples[at] ^ flip) - (samples[at + width] ^ flip));
  }
  return sum;
}

/**
 * From signed little-endian samples of `width` bytes to the dump, as its first samples suggest.
 * Sound programs widen samples with zeros below, and no dump has more than 16 bits. Some people pack
 * unsigned samples as if they were signed, which makes the wave jump at mid level. The function
 * takes whole samples, and changes them.
 */
export function restorerFor(head: Uint8Array, width: number): (samples: Uint8Array) => Uint8Array {
  const flip = roughness(head, width, 0) < roughness(head, width, SIGN) ? 0 : SIGN;
  const deep = head.some((byte, at) => at % width < width - 1 && byte !== 0);
  return (samples) => {
    let to = 0;
    for (let top = width - 1; top < samples.length; top += width) {
      if (deep) samples[to++] = samples[top - 1];
      samples[to++] = samples[top] ^ flip;
    }
    return samples.subarray(0, to);
  };
}
