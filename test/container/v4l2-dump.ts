// Buffers of `struct v4l2_sliced_vbi_data`, laid out as linux/videodev2.h has it.
export const Id = { teletext: 0x1, vps: 0x400, caption: 0x1000, wss: 0x4000 };

/** Each line is an id, a field (0 or 1) and a line within it. Its data bytes all hold `fill`. */
export function slicedBuffer(lines: number[][], records = lines.length, fill = 0x15) {
  const bytes = Buffer.alloc(64 * records);
  lines.forEach((words, index) => {
    words.forEach((word, at) => bytes.writeUInt32LE(word, 64 * index + 4 * at));
    bytes.fill(fill, 64 * index + 16, 64 * index + 64);
  });
  return bytes;
}

export const PAL_LINES = [
  [Id.teletext, 0, 7],
  [Id.vps, 0, 16],
  [Id.wss, 0, 23],
  [Id.teletext, 1, 7],
];
export const NTSC_LINES = [
  [Id.caption, 0, 21],
  [Id.caption, 1, 21],
];
