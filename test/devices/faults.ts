// Errors that vivid injects. A sliced frame takes about 1.3 kB in a recording, and a raw one 52.
import assert from 'node:assert/strict';
import { ROOT } from '../support/tools.js';
import { countGaps, flagged, type Case } from './case.js';

export default [
  {
    name: 'dropped buffers are counted and marked, and a reader that stalls loses nothing',
    script: `begin drops vbi-read /dev/vbi1
      set_control 1 percentage_of_dropped_buffers=50; more 40000
      set_control 1 percentage_of_dropped_buffers=0; more 10000; end
      begin read vbi-read /dev/vbi1 --io read; more 40000
      set_control 1 percentage_of_dropped_buffers=50; more 60000
      set_control 1 percentage_of_dropped_buffers=0; more 20000; end
      try stall bash -c 'vbi-read /dev/vbi0 --frames 250 | { head -c 1; sleep 8; cat; }'`,
    check(got) {
      for (const name of ['drops', 'read']) {
        const { frames, stderr } = got.result(name);
        const lost = countGaps(frames);
        assert.ok(lost >= 5, name);
        assert.match(stderr, new RegExp(`frames lost in capture: ${lost}\n$`));
      }
      // The driver's 32 buffers alone would last a sixth of the stall.
      const { frames, stderr } = got.result('stall');
      countGaps(frames);
      assert.ok(frames.every((frame, at) => !at || frame.sequence - frames[at - 1].sequence < 120));
      assert.doesNotMatch(stderr, /too slow/);
    },
  },
  {
    name: 'an error flag is passed on, and a failed queue is started afresh',
    script: `begin errors vbi-read /dev/vbi1
      set_control 1 inject_v4l2_buf_flag_error=1; more 20000
      set_control 1 inject_fatal_streaming_error=1; more 60000
      set_control 1 inject_vidioc_qbuf_error=1; more 60000; end`,
    check(got) {
      const { frames, stderr } = got.result('errors');
      assert.equal(flagged(frames, 'error').length, 1);
      assert.ok(flagged(frames, 'lost').length >= 2);
      countGaps(frames);
      assert.match(stderr, /marked as damaged: 1\n/);
      assert.match(stderr, /restarts of the capture .*: 2\n/);
    },
  },
  {
    name: 'time runs on when the sequence number and the clock wrap',
    // The sequence wraps after 5 s. The clock passes 2^31 s on card 1, and 2^63 ns on card 2, at 16 s.
    script: `set_control 1 wrap_sequence_number=1,wrap_timestamp=2; set_control 2 wrap_timestamp=1
      try long vbi-read /dev/vbi2 --sliced --frames 430 &
      try short vbi-read /dev/vbi1 --frames 430
      wait
      set_control 1 wrap_sequence_number=0,wrap_timestamp=0; set_control 2 wrap_timestamp=0`,
    check(got) {
      const { frames } = got.result('short');
      assert.ok(frames[0].sequence > 2 ** 31 && frames.at(-1).sequence < 2 ** 31);
      assert.ok(frames[0].timestamp.value < 2 ** 31 * 1e6);
      assert.ok(frames.at(-1).timestamp.value > 2 ** 31 * 1e6);
      // A slow start leaves the driver's 32 buffers waiting, which can look like a jump.
      assert.equal(flagged(frames.slice(33), 'jump').length, 0);
      assert.ok(frames.at(-1).time < (430 + countGaps(frames) + 50) * 40_000);
      const long = got.result('long').frames;
      assert.equal(flagged(long.slice(33), 'jump').length, 1);
      assert.ok(long.at(-1).time < (430 + countGaps(long) + 50) * 40_000);
    },
  },
  {
    name: 'a loss of signal is said once and frames go on, until --timeout',
    script: `begin lost vbi-read /dev/vbi1
      set_control 1 standard_signal_mode=1; says 'no signal'; more 1000
      set_control 1 standard_signal_mode=0; more 20000; end
      set_control 0 standard_signal_mode=2
      try blank vbi-read /dev/vbi0 --timeout 6 --quiet
      set_control 0 standard_signal_mode=0,percentage_of_dropped_buffers=100
      try silent vbi-read /dev/vbi0 --timeout 3 --quiet
      set_control 0 percentage_of_dropped_buffers=0`,
    check(got) {
      const { frames, stderr } = got.result('lost');
      assert.equal(stderr.match(/has no signal on input 0 .*; check the cable/g).length, 1);
      assert.ok(frames.some(({ lines }) => lines.length === 0) && frames.at(-1).lines.length > 0);
      // On a crowded machine the start alone may outlast the timeout.
      got.refused('blank', /(has had no signal|nothing came from \S+) for 6 s/, 1);
      got.refused('silent', /nothing came from \/dev\/vbi0 for 3 s/, 1);
    },
  },
  {
    name: 'a change of channel is marked, and a change of standard is marked and followed',
    script: `begin changes vbi-read /dev/vbi0
      v4l2-ctl -d /dev/video0 -f 181.25; more 1000000
      set_control 0 standard_signal_mode=4,standard=0; says 'has 525 lines'; more 2000000; end
      set_control 0 standard_signal_mode=0; set_standard 0 pal; v4l2-ctl -d /dev/video0 -f 175.25`,
    check(got) {
      const { frames, sources, stderr } = got.result('changes');
      assert.equal(flagged(frames, 'channelChange').length, 1);
      const described = sources.map(({ scanning, sampling }) => [scanning, ...sampling.firstLines]);
      assert.deepEqual(described, [
        [625, 6, 319],
        [525, 10, 273],
      ]);
      const first = frames.find(({ samples }) => samples.length === 34560);
      assert.deepEqual(flagged(frames, 'standardChange'), [first]);
      assert.match(stderr, /has 525 lines, and the card is now set to that/);
      countGaps(frames, 33_366);
    },
  },
  {
    name: 'busy, unplugged, absent and forbidden each get one line',
    script: `begin unplugged vbi-read /dev/vbi1 --quiet
      try busy vbi-read /dev/vbi1 --frames 1
      set_control 1 disconnect=1; ended
      try absent vbi-read /dev/vbi7
      try output vbi-read /dev/vbi10
      chown 1 /dev/vbi0
      try forbidden setpriv --bounding-set=-dac_override vbi-read /dev/vbi0 --frames 1
      chown 0 /dev/vbi0`,
    check(got) {
      got.refused('busy', /is busy; .*vbi-proxy/);
      got.refused('unplugged', /is unplugged.*; plug it in/);
      assert.ok(got.result('unplugged', 2).frames.length > 0, 'what came before is kept');
      got.refused('absent', /there is no device \/dev\/vbi7; check/);
      got.refused('output', /captures neither VBI nor video/);
      got.refused('forbidden', /no permission .*usermod/);
    },
  },
  {
    name: 'without koffi, V4L2 says what to install, and a named geometry still reads',
    script: `mkdir -p /run/dist/{tools,workers}; cp -a '${ROOT}/package.json' /run
      (cd '${ROOT}/dist' && cp -a --parents bin tools/vbi-{read,write}* workers/capture.js /run/dist)
      try bare /run/dist/bin/vbi-read /dev/vbi0
      try send /run/dist/bin/vbi-write device --output /dev/vbi11
      try plain /run/dist/bin/vbi-read /dev/vbi0 --io read --card vivid --standard 625 --frames 10`,
    check(got) {
      got.refused('bare', /needs the optional package koffi.*npm install koffi/);
      got.refused('send', /needs the optional package koffi.*npm install koffi/);
      got.result('plain');
      assert.match(got.run('<plain.out vbi-slice | tt-decode | tt-export text'), /Row: 23/);
    },
  },
] satisfies Case[];
