// The proxy and the library's capture interface on real nodes.
import assert from 'node:assert/strict';
import { FrameFlag } from '../../lib/record/types.js';
import { ROOT } from '../support/tools.js';
import type { Case, Outcome } from './case.js';

/** Compiles library.ts into a package of its own, whose threads are those of the build. */
export function compileLibrary({ run }: Outcome) {
  run(`'${ROOT}/node_modules/.bin/esbuild' '${ROOT}/test/devices/library.ts' --bundle \
      --platform=node --format=esm --outfile=library.js --log-level=error &&
    cp '${ROOT}/package.json' . && ln -sfn '${ROOT}/dist' dist`);
}

export default [
  {
    name: 'vbi-read finds a running proxy, outlives a stale one, and hears of an unplugged card',
    script: `vbi-proxy /dev/vbi1 2>proxy.err & proxy=$!
      await holds proxy.err sharing
      begin all vbi-read /dev/vbi1
      try wss vbi-read /dev/vbi1 --services wss --frames 5
      set_control 1 standard_signal_mode=1; says 'no signal'
      try blank vbi-read /dev/vbi1 --timeout 3
      set_control 1 standard_signal_mode=0
      set_control 1 disconnect=1; ended; wait $proxy; echo $? >proxy.status
      vbi-proxy 2>killed.err & proxy=$!
      await holds killed.err sharing
      try raw vbi-read --frames 1
      kill -9 $proxy; wait $proxy
      try direct vbi-read /dev/vbi0 --frames 2
      rm $VBI_PROXY_DIR/dev-vbi0.sock`,
    check(got) {
      assert.equal(got.result('raw').frames[0].type, 'raw');
      const all = got.result('all', 2);
      assert.match(all.stderr, /the proxy's source failed: \/dev\/vbi1 is unplugged/);
      assert.match(got.result('proxy', 2).stderr, /is unplugged/);
      // On a crowded machine the start alone may outlast the timeout.
      assert.match(got.result('blank', 1).stderr, /no signal on input 0[^]*for 3 s|nothing came/);
      const { frames } = got.result('wss');
      assert.deepEqual(
        frames.map(({ lines }) => lines.map(({ service }) => service).join()),
        Array(5).fill('wss'),
      );
      const twin = all.frames.find(({ sequence }) => sequence === frames[0].sequence);
      assert.deepEqual([twin.time, twin.timestamp], [frames[0].time, frames[0].timestamp]);
      assert.equal(got.result('direct').frames.length, 2);
    },
  },
  {
    name: 'the library opens a descriptor, changes services and flushes',
    prepare: compileLibrary,
    script: `try card node library.js card`,
    check(got) {
      const { parameters, refusal, flags, ...rest } = JSON.parse(got.result('card').stdout);
      assert.deepEqual(parameters, {
        interface: 'v4l2',
        content: 'sliced',
        scanning: 625,
        services: ['teletext'],
        io: 'mmap',
        signal: true,
      });
      assert.match(refusal, /cannot give caption/);
      assert.ok(flags & FrameFlag.channelChange);
      assert.deepEqual(rest, { granted: ['wss'], services: [['teletext'], ['wss']], ended: true });
    },
  },
] satisfies Case[];
