import { createCaptionDecoder } from '../../lib/caption/decode.js';
import { standardRegistry } from '../../lib/export/formats.js';
import { arrangeForDrawing } from '../../lib/export/font/right-to-left.js';
import { instantiate } from '../../lib/export/registry.js';
import { describeDtvccLines } from '../../lib/inspect/dtvcc.js';
import { through } from '../../lib/record/step.js';
import { define, makeFrame, makeFrames, toBytes } from '../caption/dtvcc-script.js';
import type { Target } from './harness.js';

const SCRIPTS = [
  `'early' 0d ${define({ style: 4, columns: 8 })} 'one two three' 0d 9005c0 91391500 'four' 08 0e 0c`,
  `${define({ id: 3, visible: false, relative: true, point: 4, down: 50 })} 97c0001e00 180634 1025 8d02 8b08 8e`,
  `${define({ style: 7, rows: 1, columns: 4 })} 'ticker' ${define({ id: 1, priority: 2 })} 920105 10a0 8f`,
];
const VTT = standardRegistry().choose('vtt');

/** Choosing a track costs more than a short script does, so most cases read all tracks. */
function decode(frames, bytes) {
  const channel = bytes.length % 8 === 1 ? undefined : 'all';
  const exporter = instantiate(VTT);
  for (const { page } of through(createCaptionDecoder({ channel }), frames)) {
    if (!page) continue;
    if (page.columns > 80 || page.palette.length !== 32) throw new Error('the page is too large');
    exporter.page(arrangeForDrawing(page));
  }
  exporter.end();
}

export default [
  {
    name: 'CEA-708 commands',
    seeds: () => SCRIPTS.map((script) => Uint8Array.from(toBytes(script))),
    run(bytes) {
      decode(
        makeFrames(Buffer.from(bytes.subarray(0, 300)).toString('hex').replace(/.{40}/g, '$&|')),
        bytes,
      );
    },
  },
  {
    name: 'CEA-708 packets',
    seeds: () =>
      SCRIPTS.map((script, at) =>
        Buffer.concat(makeFrames(script, 1 + 4 * at)[0].lines.map(({ bytes }) => bytes)),
      ),
    run(bytes) {
      const frames = [0, 1, 2, 3].map((at) => makeFrame(at, bytes.subarray(45 * at, 45 * at + 45)));
      for (const { lines } of frames) describeDtvccLines(lines);
      decode(frames, bytes);
    },
  },
] satisfies Target[];
