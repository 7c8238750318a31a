// vivid's VBI nodes: vbi0 is raw, vbi1 sliced, vbi2 both.
import assert from 'node:assert/strict';
import { unparity } from '../../lib/coding/hamming.js';
import { FrameFlag } from '../../lib/record/types.js';
import { ROOT } from '../support/tools.js';
import { bodyOf, countGaps, flagged, vividRows, type Case, type Outcome } from './case.js';

const METHODS = ['mmap', 'userptr', 'dmabuf', 'read'];
const PAGES = 'vbi-slice | tt-decode | tt-export json';

const CAPTIONS = ['Hello world!', 'Closed captions test'];
/** The codes around each of vivid's captions. */
const [RESUME_LOADING, END_OF_CAPTION] = ['\x14\x20', '\x14\x2f'];

/**
 * On a busy host vivid loses or doubles frames, which spoils a caption. It never erases the caption
 * memory, so the damage stays in every later screen too. Each caption is therefore decoded by itself,
 * from a copy that came whole.
 */
function checkCaptions(got: Outcome, name: string) {
  got.run(`<${name}.out vbi-slice >${name}.vbr`);
  const records = got.load(`${name}.vbr`);
  const frames = records.filter(({ type }) => type === 'sliced');
  const pairs = frames.map(({ lines }) =>
    String.fromCharCode(...lines.find(({ line }) => line === 21).bytes.map(unparity)),
  );
  const seen = new Set(pairs.filter((pair) => pair >= ' '));
  const sent = new Set(CAPTIONS.flatMap((caption) => caption.match(/../g)));
  for (const pair of seen) assert.ok(sent.has(pair), `${name}: vivid never sends "${pair}"`);
  assert.ok(seen.size >= sent.size - 2, `${name}: only ${[...seen].join()} came`);

  for (const caption of CAPTIONS) {
    const whole = [RESUME_LOADING, ...caption.match(/../g), END_OF_CAPTION, '\0\0'];
    const start = pairs.findIndex((_, at) =>
      whole.every((pair, step) => pairs[at + step] === pair),
    );
    if (start < 0) {
      assert.match(got.result(name).stderr, /frames lost in capture/);
      console.log(`note: ${name} lost a frame of every copy of "${caption}"`);
      continue;
    }
    got.save('copy.vbr', [records[0], ...frames.slice(start, start + whole.length)]);
    const [, , ...rows] = got.run('cc-decode copy.vbr | tt-export srt').trim().split('\n');
    assert.deepEqual(rows, [caption], name);
  }
}

function byEveryMethod(kind: string, device: string): Case {
  return {
    name: `${kind} capture gives vivid's pages by every I/O method`,
    script: METHODS.map((io) => `try ${io} vbi-read ${device} --io ${io} --frames 20`).join('\n'),
    check(got) {
      for (const io of METHODS) {
        const { frames, sources } = got.result(io);
        assert.deepEqual([frames.length, frames[0].type, sources[0].origin], [20, kind, device]);
        countGaps(frames);
        const pages = got.json(`<${io}.out ${PAGES}`);
        // A loss costs the page that was open.
        assert.ok(pages.length >= Math.max(1, 10 - flagged(frames, 'lost').length), io);
        for (const page of pages) assert.deepEqual(bodyOf(page), vividRows(page.page), io);
        assert.equal(frames[0].timestamp?.clock, io === 'read' ? undefined : 'driver');
        // vivid numbers its page by the frame, which shows that the sequence is the driver's.
        if (io === 'read' || frames[1].flags & FrameFlag.lost) continue;
        assert.equal(pages[0].page, String(100 + (frames[0].sequence % 60)));
      }
    },
  };
}

export default [
  {
    name: 'the headline pipeline finds the card by itself, and tt-cap does',
    script: `try page bash -o pipefail -c 'vbi-read | vbi-slice | tt-decode --page 100 | tt-export json'
      try cap tt-cap -name %s.txt 110`,
    check(got) {
      assert.deepEqual(bodyOf(JSON.parse(got.result('page').stdout)), vividRows('100'));
      got.result('cap');
      assert.match(got.text('110.txt'), /Page: 110 Row: 23/);
    },
  },
  byEveryMethod('raw', '/dev/vbi0'),
  byEveryMethod('sliced', '/dev/vbi1'),
  {
    name: 'libzvbi reads the same text from the same node',
    needs: ['libzvbi'],
    prepare: ({ run }) => run(`gcc -o zvbi '${ROOT}/test/devices/zvbi-capture.c' -lzvbi`),
    script: `try theirs ./zvbi /dev/vbi0; try ours vbi-read /dev/vbi0 --frames 120`,
    check(got) {
      got.result('ours');
      const ours = new Map(got.json(`<ours.out ${PAGES}`).map((page) => [page.page, bodyOf(page)]));
      const pages = got.result('theirs').stdout.split('\f');
      const theirs = pages.map((page) => page.trimEnd().split(/ *\n/));
      const common = theirs.filter(([number]) => ours.has(number));
      assert.ok(common.length >= 5);
      for (const [number, ...rows] of common) assert.deepEqual(ours.get(number), rows);
    },
  },
  {
    name: 'at 525 lines there are captions, raw and sliced, as zvbi-ntsc-cc reads them',
    needs: ['zvbi-ntsc-cc'],
    script: `set_standard 1 ntsc
      try sliced vbi-read /dev/vbi1 --frames 360 &
      try raw vbi-read /dev/vbi0 --standard 525 --frames 360
      wait
      try vps vbi-read /dev/vbi0 --services vps
      begin theirs stdbuf -o0 zvbi-ntsc-cc -c -d /dev/vbi0
      await holds theirs.out 'Closed captions test'; await holds theirs.out 'Hello world!'; end
      set_standard 0 pal; set_standard 1 pal`,
    check(got) {
      for (const kind of ['raw', 'sliced']) {
        assert.equal(got.result(kind).sources[0].scanning, 525);
        countGaps(got.result(kind).frames, 33_366);
        checkCaptions(got, kind);
      }
      for (const caption of CAPTIONS) assert.ok(got.text('theirs.out').includes(caption));
      got.refused('vps', /cannot give vps \(it is set to 525 lines\)/);
    },
  },
  {
    name: 'a node that offers both gives raw frames, or with --sliced the services asked for',
    script: `try raw vbi-read /dev/vbi2 --frames 2 --strict 2 --services teletext,wss
      try wss vbi-read /dev/vbi2 --frames 2 --sliced --io read --services wss`,
    check(got) {
      assert.deepEqual(got.result('raw').sources[0].sampling, {
        rate: 27e6,
        offset: 24,
        samplesPerLine: 1440,
        format: 'u8',
        firstLines: [6, 319],
        lineCounts: [18, 18],
        interlaced: false,
        synchronous: true,
      });
      const { sources, frames } = got.result('wss');
      assert.equal(sources[0].sampling, undefined, "it is the driver's slicer");
      const lines = frames[0].lines.map(({ service, line, bytes }) => [service, line, ...bytes]);
      assert.deepEqual(lines, [['wss', 23, 8, 0]]);
    },
  },
  {
    name: "a sliced node's services are put back after the last frame, SIGTERM and a closed pipe",
    script: `v4l2-ctl -d /dev/vbi1 --set-fmt-sliced-vbi=wss
      show() { v4l2-ctl -d /dev/vbi1 --get-fmt-sliced-vbi >$1.txt; }
      show before
      try frames vbi-read /dev/vbi1 --frames 2 --io read; show frames
      begin stopped vbi-read /dev/vbi1; end; show stopped
      vbi-read /dev/vbi1 | head -c 2000 >/dev/null; show pipe`,
    check(got) {
      assert.match(got.text('before.txt'), /Service Set +: wss\n/);
      for (const name of ['frames', 'stopped']) {
        assert.ok(got.result(name).frames[0].lines.some(({ service }) => service === 'teletext'));
      }
      for (const name of ['frames', 'stopped', 'pipe']) {
        assert.equal(got.text(`${name}.txt`), got.text('before.txt'), name);
      }
    },
  },
  {
    name: 'a named geometry asks the driver to widen a window that has too few lines',
    // The kernel logs the requests, as vivid answers every one with the same window.
    script: `mountpoint -q /sys || mount -t sysfs sysfs /sys
      echo 3 >/sys/class/video4linux/vbi0/dev_debug; dmesg -C
      named='vbi-read /dev/vbi0 --io read --card vivid --standard 625 --frames 10'
      try fits $named; dmesg -c >fits.log
      try wider $named --lines 6-24,319-337; dmesg -c >wider.log
      echo 0 >/sys/class/video4linux/vbi0/dev_debug`,
    check(got) {
      assert.deepEqual(got.result('wider').sources[0].sampling.lineCounts, [19, 19]);
      assert.match(got.text('wider.log'), /VIDIOC_S_FMT: type=vbi-cap/);
      assert.equal(got.result('fits').frames.length, 10);
      assert.match(got.text('fits.log'), /VIDIOC_G_FMT/);
      assert.doesNotMatch(got.text('fits.log'), /VIDIOC_S_FMT/);
      assert.match(got.run('<fits.out vbi-slice | tt-decode | tt-export text'), /Row: 23/);
    },
  },
  {
    name: 'the interlaced flag is passed on',
    script: `set_control 0 interlaced_vbi_format=1
      try woven vbi-read /dev/vbi0 --frames 10
      set_control 0 interlaced_vbi_format=0`,
    check(got) {
      assert.equal(got.result('woven').sources[0].sampling.interlaced, true);
      const [page] = got.json(`<woven.out ${PAGES}`);
      assert.deepEqual(bodyOf(page), vividRows(page.page));
    },
  },
  {
    name: '--list says what a node can do',
    script: `try list vbi-read --list /dev/vbi2 /dev/video0`,
    check(got) {
      const { stdout } = got.result('list');
      for (const line of [
        /^\/dev\/vbi2: vivid \(driver vivid/m,
        /standard: 625 lines/,
        /input 0: TV.*MHz, in use, has a signal/,
        /I\/O: mmap, userptr, dmabuf, read/,
        /raw: lines 6-23 and 319-336, 1440 samples at 27 MHz, offset 24/,
        /teletext: lines 7-18, 320-331/,
        /wss: line 23/,
        /video: 720x576 YUYV, interlaced/,
        /GREY .*usable luma/,
        /RGB3 [^(]*$/m,
      ]) {
        assert.match(stdout, line);
      }
    },
  },
  {
    name: 'a plain device takes its standard from --video',
    script: `mkfifo /tmp/plain; set_standard 2 ntsc
      head -c 131072 /dev/zero >/tmp/plain &
      try plain vbi-read /tmp/plain --video /dev/video2
      set_standard 2 pal`,
    check(got) {
      const { sources, frames } = got.result('plain');
      assert.deepEqual([sources[0].scanning, sources[0].sampling.rate], [525, 28_636_363]);
      assert.equal(frames.length, 2);
    },
  },
] satisfies Case[];
