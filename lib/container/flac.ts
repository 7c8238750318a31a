/** Dumps that were packed as FLAC sound: how to get their own bytes back from the samples. */

/** In STREAMINFO, which follows the 4-byte mark and its own 4-byte header. */
const DEPTH_AT = 20;
const SIGN = 0x80;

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
 * ffmpeg widens 8-bit dumps to 16 bits; some people pack unsigned samples as if they were signed,
 * which makes the wave jump at mid level. The function takes whole samples, and changes them.
 */
export function restorerFor(head: Uint8Array, width: number): (samples: Uint8Array) => Uint8Array {
  const flip = roughness(head, width, 0) < roughness(head, width, SIGN) ? 0 : SIGN;
  const widened = width === 2 && head.every((byte, at) => at % 2 === 1 || byte === 0);
  return (samples) => {
    const step = widened ? 1 : width;
    let to = step - 1;
    for (let from = width - 1; from < samples.length; from += width, to += step) {
      samples[to] = samples[from] ^ flip;
    }
    return widened ? samples.subarray(0, samples.length / 2) : samples;
  };
}
