// Puts a bt8x8 dump into the files that archivists have. ffmpeg does the resampling.
import { sh } from '../support/tools.js';

export const PAL = { system: 'PAL', fieldWidth: 1135, fieldHeight: 313, sampleRate: 17734475 };
const FIELD_BYTES = 1135 * 313 * 2;
export const DUMP = '-f rawvideo -pix_fmt gray -s 2048x32 -r 25';

/** Each field of the dump as a TBC field: 2048 samples from sample 244 become 1024 from 122. */
export function tbcFields(dump: string) {
  const { bytes } = sh(
    `ffmpeg -v error ${DUMP} -i ${dump} -vf scale=1024:32:flags=lanczos -pix_fmt gray16le -f rawvideo -`,
  );
  return Array.from({ length: bytes.length / (16 * 2048) }, (_, index) => {
    const field = Buffer.alloc(FIELD_BYTES, 0x40);
    for (let row = 0; row < 16; row++) {
      const from = (16 * index + row) * 2048;
      bytes.copy(field, 2 * ((6 + row) * 1135 + 122), from, from + 2 * 1013);
    }
    return field;
  });
}

/** Weaves the dump into the top of a picture 720 wide, `top` rows down. */
export function toVideo(dump: string, file: string, codec: string, { height = 608, top = 0 } = {}) {
  // 720 samples at 13.5 MHz from sample 132 are 1892 of the dump's from its sample 102.
  const lines = 'crop=1892:32:102:0,scale=720:32:flags=lanczos,il=l=i';
  const filter = `${lines},pad=720:${height}:0:${top}:0x3d3d3d,scale=in_range=pc:out_range=pc`;
  const { status, stderr } = sh(
    `ffmpeg -v error -y ${DUMP} -i ${dump} -vf ${filter} ${codec} ${file}`,
  );
  if (status !== 0) throw new Error(stderr);
}
