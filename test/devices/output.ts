// vivid's output nodes: vbi10 is raw, and vbi11 is sliced and can be looped back to vbi1.
import assert from 'node:assert/strict';
import { withParity } from '../../lib/coding/hamming.js';
import { frameTime } from '../../lib/record/sampling.js';
import { countGaps, type Case } from './case.js';

/** Aspect ratios with their parity (EN 300 294 table 1), and a second byte that vivid never sends. */
const WSS_WORDS = [0x0b, 0x07, 0x01, 0x0e].map((first, at) => [first, at + 1]);
/** The pairs of a pop-on caption on CC1: load, erase, row 15, the text, and show. */
const CAPTION = [
  '\x14\x20',
  '\x14\x2e',
  '\x14\x70',
  'Ou',
  't ',
  'an',
  'd ',
  'in',
  '\x14\x2f',
  '\x00\x00',
];
const CAPTION_FRAMES = 120;

const makeLine = (service, line, bytes) => ({
  ...{ service, line, field: line > 263 ? 2 : 1 },
  ...{ bytes: Uint8Array.from(bytes), quality: 255 },
});

const makeStream = (scanning, count, makeLines) => [
  { type: 'source', time: 0, scanning, origin: 'test' },
  ...Array.from({ length: count }, (_, sequence) => ({
    ...{ type: 'sliced', time: frameTime(sequence, scanning), sequence, flags: 0 },
    lines: makeLines(sequence),
  })),
];

const makeWss = (count) =>
  makeStream(625, count, (at) => [makeLine('wss', 23, WSS_WORDS[Math.floor(at / 5) % 4])]);

/** Field 2 carries the frame's number. */
const makeCaptions = () =>
  makeStream(525, CAPTION_FRAMES, (at) => [
    makeLine('caption', 21, [...Buffer.from(CAPTION[at % CAPTION.length])].map(withParity)),
    makeLine('caption', 284, [withParity(at), 0x80]),
  ]);

export default [
  {
    name: 'output: WSS and captions come back through the loopback',
    prepare({ save }) {
      save('wss.vbr', makeWss(100));
      save('captions.vbr', makeCaptions());
    },
    script: `v4l2-ctl -d /dev/vbi1 -i 1; set_control 1 loop_video=1
      begin wss vbi-read /dev/vbi1
      try wss-out vbi-write device --output /dev/vbi11 --input wss.vbr; more 5000; end
      begin captions vbi-read /dev/vbi1 --standard 525
      try captions-out vbi-write device --output /dev/vbi11 --standard 525 --input captions.vbr
      more 200; end
      set_standard 1 pal; set_standard 11 pal; set_control 1 loop_video=0; v4l2-ctl -d /dev/vbi1 -i 0`,
    // The two nodes keep time separately, so on a busy host a frame may be seen twice or not at all.
    check(got) {
      got.result('wss-out');
      const lines = got.result('wss').frames.flatMap((frame) => frame.lines);
      const words = lines
        .filter(({ service }) => service === 'wss')
        .map(({ bytes }) => bytes.join());
      assert.deepEqual(new Set(words), new Set(WSS_WORDS.map(String)));

      got.result('captions-out');
      const { frames } = got.result('captions');
      const sent = makeCaptions().slice(1);
      const numbers = [];
      for (const { lines } of frames.filter((frame) => frame.lines.length > 0)) {
        const number = lines[1].bytes[0] & 0x7f;
        assert.deepEqual(
          lines.map(({ line, bytes }) => [line, ...bytes]),
          sent[number].lines.map(({ line, bytes }) => [line, ...bytes]),
        );
        assert.ok(number >= (numbers.at(-1) ?? 0), 'the frames keep their order');
        numbers.push(number);
      }
      countGaps(frames, 33_366);
      assert.ok(new Set(numbers).size >= CAPTION_FRAMES / 4, `frames seen: ${numbers.join()}`);
      // Without the drain, the last 16 frames would never be sent.
      const ending = frames.slice(frames.findLastIndex(({ lines }) => lines.length > 0));
      const reached = numbers.at(-1) + countGaps(ending, 33_366);
      assert.ok(reached >= CAPTION_FRAMES - 8, `frames seen: ${numbers.join()}`);
      // The text can be read if one copy came with no frame missing or doubled.
      const hasWholeCopy = numbers.some(
        (first, at) =>
          first % CAPTION.length === 0 &&
          CAPTION.every((_, step) => numbers[at + step] === first + step),
      );
      if (hasWholeCopy) {
        assert.match(got.run('cc-decode captions.out | tt-export srt'), /^Out and in$/m);
      } else {
        assert.match(
          got.text('captions.err') + got.text('captions-out.err'),
          /lost|no data in time/,
        );
        console.log('note: the loopback lost too many frames for a whole caption to be checked');
      }
    },
  },
  {
    name: 'output: a raw node sends, formats are put back, and each fault gets one line',
    prepare({ save }) {
      save('wss.vbr', makeWss(20));
      save('captions.vbr', makeCaptions());
      save('endless.vbr', [...makeWss(20), { type: 'tick', time: 1e10 }]);
    },
    script: `send='vbi-write device --input wss.vbr --output'
      show() { v4l2-ctl -d /dev/vbi11 --get-fmt-sliced-vbi-out >$1.txt; }
      try raw $send /dev/vbi10 --stats
      try list vbi-read --list /dev/vbi10 /dev/vbi11
      try capture $send /dev/vbi1
      try standard vbi-write device --input captions.vbr --output /dev/vbi11
      v4l2-ctl -d /dev/vbi11 --set-fmt-sliced-vbi-out=wss; show before
      running=endless
      vbi-write device --input endless.vbr --output /dev/vbi11 2>endless.err & pid=$!
      is_sending() { is_gone || holds /proc/$pid/maps /dev/vbi11; }
      await is_sending; show during
      try busy $send /dev/vbi11
      kill -INT $pid; ended; show interrupted
      set_control 1 percentage_of_dropped_buffers=100
      try stalled $send /dev/vbi11; show stalled
      set_control 1 percentage_of_dropped_buffers=0`,
    check(got) {
      assert.match(got.result('raw').stderr, / 21 frames sent/);
      assert.match(
        got.result('list').stdout,
        /can send: .*vbi10\n +raw output: lines 6-23 and 319-336/,
      );
      assert.match(
        got.result('list').stdout,
        /can send: .*vbi11\n +sliced output:\n +teletext: lines 7-18/,
      );
      got.refused('capture', /vbi1 is not a VBI output node/);
      got.refused('standard', /is set to 625 lines, but the stream has 525; give --standard 525/);
      got.refused('busy', /vbi11 is busy/);
      got.refused('stalled', /has taken no frames for 5 s/);
      got.result('endless');
      assert.notEqual(got.text('during.txt'), got.text('before.txt'));
      for (const name of ['interrupted', 'stalled']) {
        assert.equal(got.text(`${name}.txt`), got.text('before.txt'), name);
      }
    },
  },
] satisfies Case[];
