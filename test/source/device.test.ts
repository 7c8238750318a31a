// What can be shown without a kernel driver. test/devices has the rest.
import { closeSync, constants, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { FrameFlag } from '../../lib/record/types.js';
import { openCapture } from '../../lib/source/capture.js';
import { C, fourcc } from '../../lib/source/device/abi.js';
import { Backlog, OVERFLOWED } from '../../lib/source/device/backlog.js';
import { CaptureClock } from '../../lib/source/device/clock.js';
import { createRows } from '../../lib/source/device/v4l2/picture.js';
import { listen } from '../support/report.js';
import { jsonLines, ROOT, scratch, sh } from '../support/tools.js';
import { fakeCard } from './fake-card.js';

const ALL = ['teletext', 'vps', 'wss', 'caption'];

t.test('negotiating a raw format', async (t) => {
  const unnumbered = { start: [0, 0] };
  for (const [rule, card, options, sampling, services] of [
    [
      'with no services named the window stays',
      { flexible: true },
      {},
      { lineCounts: [16, 16] },
      ['teletext', 'vps', 'caption'],
    ],
    [
      'WSS widens it to line 23',
      { flexible: true },
      { services: ['teletext', 'wss'] },
      { firstLines: [7, 320], lineCounts: [17, 16] },
      ['teletext', 'wss'],
    ],
    [
      'VPS alone does not narrow it',
      { flexible: true },
      { services: ['vps'] },
      { firstLines: [7, 320], lineCounts: [16, 16] },
      ['vps'],
    ],
    [
      'a window that another program left too narrow is reopened',
      { flexible: true, start: [23, 0], count: [1, 0] },
      {},
      { lineCounts: [17, 16] },
      ALL,
    ],
    [
      'the start of an empty field is ignored',
      { start: [7, 999], count: [16, 0], flags: C.VBI_INTERLACED },
      {},
      { firstLines: [7, 0], interlaced: false },
      ['teletext', 'vps', 'caption'],
    ],
    ['unknown lines may hold anything', unnumbered, {}, { firstLines: [0, 0] }, ALL],
    ['but at strictness 1 only teletext', unnumbered, { strict: 1 }, {}, ['teletext']],
    [
      'and so with fields in unknown order',
      { flags: C.VBI_UNSYNC },
      { strict: 1 },
      { synchronous: false },
      ['teletext'],
    ],
    ['strictness 2 wants every line', { count: [12, 12] }, { strict: 2 }, {}, ['vps']],
    [
      'teletext needs a faster clock than VPS',
      { sampling_rate: 9e6, samples_per_line: 480 },
      {},
      { rate: 9e6 },
      ['vps', 'caption'],
    ],
    [
      '16-bit samples are taken as they are',
      { sample_format: fourcc('Y16') },
      {},
      { format: 'u16' },
      ['teletext', 'vps', 'caption'],
    ],
    [
      'other samples are asked to be grey',
      { flexible: true, sample_format: fourcc('YUYV') },
      {},
      { format: 'u8' },
      ALL,
    ],
    [
      '--offset mends a false one',
      { offset: 0 },
      { offset: 264 },
      { offset: 264 },
      ['teletext', 'vps', 'caption'],
    ],
  ]) {
    const { parameters } = fakeCard(card).open(options);
    t.hasStrict(parameters.sampling, sampling, rule);
    t.strictSame(parameters.services, services, rule);
  }

  const fixed = fakeCard();
  t.strictSame(fixed.open({ services: ['teletext', 'wss'] }).parameters.services, ['teletext']);
  t.match(fixed.heard.warnings, [/cannot give wss \(it does not capture those lines\)/]);
  t.throws(() => fixed.open({ services: ['wss'], strict: 1 }), /cannot give wss.*lower --strict/);
  t.throws(() => fakeCard({ sample_format: fourcc('YUYV') }).open(), /samples are YUYV/);
  t.throws(() => fakeCard({ count: [0, 0] }).open(), /no format that can be read/);
});

t.test('what a driver cannot give, or gives wrongly, is said', async (t) => {
  for (const [card, warning] of [
    [{ count: [12, 12] }, /cannot capture teletext on lines 19-22, 332-335, so any .* is lost/],
    [{ start: [7, 999] }, /start at lines 7 and 999, which cannot be/],
    [{ offset: 4e7 }, /offset is 40000000 samples, which cannot be; .* --offset/],
  ]) {
    const { open, heard } = fakeCard(card);
    open();
    t.match([heard.warnings.length, heard.warnings[0]], [1, warning]);
  }
  for (const [bytesused, damage] of [
    [100, { 'frames that came short, and were filled with zeros': 1 }],
    [65536 + 100, {}],
    [65536 + 2048, { "buffers that were cut to the size of the driver's format": 1 }],
  ]) {
    const { state, open, heard } = fakeCard();
    state.bytesused = bytesused;
    Array.from(open().wait(0));
    t.strictSame(heard.damage, damage, `a buffer of ${bytesused} bytes`);
  }
});

t.test('a card at work', async (t) => {
  for (const [memories, io] of [
    [[C.MEMORY_USERPTR, C.MEMORY_MMAP], 'mmap'],
    [[C.MEMORY_USERPTR], 'userptr'],
    [[], 'read'],
  ]) {
    t.equal(fakeCard({ memories }).open().parameters.io, io, `the best I/O is ${io}`);
  }
  t.throws(() => fakeCard().open({ io: 'dmabuf' }), /not offer dmabuf I\/O; use --io mmap or read/);

  const { state, open } = fakeCard({ flexible: true });
  const driver = open();
  t.match(
    [...driver.wait(0)],
    [
      { type: 'source', scanning: 625 },
      { type: 'raw', flags: 0 },
    ],
  );
  state.bytesused = 100;
  const [short] = driver.wait(0);
  t.equal(short.flags & FrameFlag.error, FrameFlag.error, 'a short buffer is marked');
  t.strictSame([short.samples.length, short.samples[99], short.samples[100]], [65536, 7, 0]);

  Object.assign(state, { bytesused: 0, standard: C.STD_NTSC });
  state.format.start = [23, 286];
  const [source, frame] = [...driver.wait(0), ...driver.wait(0)];
  t.hasStrict(source, { scanning: 525, sampling: { firstLines: [10, 273] } });
  t.ok(frame.flags & FrameFlag.standardChange, "another program's change of standard is marked");

  state.fault = 'EIO';
  const forever = () => Array.from({ length: 9 }, () => [...driver.wait(0)]);
  t.throws(forever, { code: 'EIO' }, 'a driver that keeps failing is given up');

  state.standard = 0;
  t.throws(() => open(), /does not tell its standard; give --standard/);
  t.equal(open({ standard: 525 }).parameters.scanning, 525);
});

t.test('the field order of a picture', async (t) => {
  // Each row holds its own number.
  const bytes = Uint8Array.from({ length: 700 * 608 }, (_, at) => at / 700);
  for (const [rule, scanning, height, field, rows, sampling] of [
    [
      '625 lines begin with the top field',
      625,
      608,
      C.FIELD_INTERLACED,
      [0, 1, 2, 3],
      { firstLines: [7, 320] },
    ],
    [
      '525 lines with the bottom one',
      525,
      486,
      C.FIELD_INTERLACED,
      [1, 0, 3, 2],
      { firstLines: [21, 283] },
    ],
    [
      'D-10 has field 1 on top',
      525,
      512,
      C.FIELD_INTERLACED,
      [0, 1, 2, 3],
      { firstLines: [7, 270] },
    ],
    [
      'fields one after the other',
      525,
      480,
      C.FIELD_SEQ_BT,
      [0, 240, 1, 241],
      { firstLines: [0, 0] },
    ],
    ['a lone bottom field', 625, 304, C.FIELD_BOTTOM, [0, 1, 2, 3], { lineCounts: [0, 24] }],
  ]) {
    const picture = { width: 640, height, field, pixelformat: fourcc('GREY'), bytesperline: 700 };
    const made = createRows(picture, scanning, {});
    const { samples } = made.extract({ bytes });
    t.strictSame(
      [0, 1, 2, 3].map((row) => samples[640 * row + 639]),
      rows,
      rule,
    );
    t.hasStrict(made.sampling, sampling, rule);
  }
});

t.test('keeping time', async (t) => {
  const run = (from: number, to: number) => Array.from({ length: to - from }, (_, at) => from + at);
  const jitter = (frame: number) => (frame * 7919) % 30_000;
  const holed = [...run(0, 50), ...run(53, 80)];
  // `sent` are the true numbers of the frames that arrive, and `say` what is known of each.
  for (const [rule, sent, say, lost, jumps] of [
    ['a gap in the sequence', holed, (n) => ({ sequence: n, stamp: 1 + n * 40_000 }), 3, 0],
    ['a sequence that wraps', holed, (n) => ({ sequence: (n - 51) >>> 0 }), 3, 0],
    [
      'a driver that counts only what it delivers',
      holed,
      (n, at) => ({ sequence: at, stamp: 1 + n * 40_000 }),
      3,
      0,
    ],
    ['a driver that does not count', holed, (n) => ({ sequence: 0, stamp: 1 + n * 40_000 }), 3, 0],
    [
      'a counter that pictures share, with stamps up to 30 ms late',
      run(0, 500),
      (n) => ({ sequence: 2 * n, stamp: 1 + n * 40_000 + jitter(n) }),
      0,
      0,
    ],
    [
      'a true gap in such a counter',
      holed,
      (n) => ({ sequence: 2 * n, stamp: 1 + n * 40_000 }),
      3,
      0,
    ],
    [
      'a true gap after a late stamp',
      [...run(0, 50), ...run(51, 80)],
      (n) => ({ sequence: n, stamp: 1 + n * 40_000 + (n === 49 ? 30_000 : 0) }),
      1,
      0,
    ],
    ['one frame lost in read', [...run(0, 50), ...run(51, 80)], () => ({}), 1, 0],
    ['jitter is no loss', run(0, 500), (n) => ({ now: n * 40_000 + jitter(n) }), 0, 0],
    ['nor is a tape that runs 0.5% slow', run(0, 5000), (n) => ({ now: n * 40_200 }), 0, 0],
    [
      'nor a backlog',
      run(0, 99),
      (n) => (n > 20 && n < 40 ? { now: 1_600_000, waited: false } : {}),
      0,
      0,
    ],
    [
      'a pause that the sequence hides',
      [0, 1, 252, 253],
      (n, at) => ({ sequence: at, stamp: 1 + n * 40_000 }),
      250,
      0,
    ],
    [
      'a sequence that starts again',
      run(0, 80),
      (n) => ({ sequence: n % 50, stamp: 1 + n * 40_000 }),
      0,
      0,
    ],
    [
      'a clock that is set back',
      run(0, 80),
      (n) => ({ sequence: n, stamp: 1 + (n % 50) * 40_000 }),
      0,
      1,
    ],
    [
      'a clock that is set forward',
      run(0, 80),
      (n) => ({ sequence: n, stamp: 1 + n * 40_000 + (n > 9) * 36e8 }),
      0,
      1,
    ],
  ]) {
    const report = listen();
    const clock = new CaptureClock(report);
    const frames = sent.map((n, at) =>
      clock.timeFrame({ now: n * 40_000, waited: true, ...say(n, at) }),
    );
    const count = (flag: number) => frames.filter(({ flags }) => flags & flag).length;
    t.strictSame(
      [
        report.heard.damage['frames lost in capture'] ?? 0,
        count(FrameFlag.lost),
        count(FrameFlag.jump),
        frames.at(-1).time,
      ],
      [lost, Math.min(lost, 1), jumps, sent.at(-1) * 40_000],
      rule,
    );
    if (rule.startsWith('a true gap after')) {
      t.equal(frames[50].flags, FrameFlag.lost, 'it is marked where it is');
    }
  }

  const clock = new CaptureClock(listen());
  clock.timeFrame({ now: 0, waited: true });
  t.equal(clock.tick(500_000), undefined, 'a frame may be late');
  t.ok(clock.tick(5e6).time > 3e6, 'but silence ticks');
  t.equal(clock.timeFrame({ now: 5e6, waited: true }).time, 5e6);
});

t.test('a full backlog drops its oldest frames, and keeps what they said', async (t) => {
  const gaps = [];
  const backlog = new Backlog((frames) => gaps.push(frames), 3 * 2 ** 16);
  const frame = (sequence, flags = 0) => ({
    type: 'raw',
    sequence,
    flags,
    samples: new Uint8Array(2 ** 16),
  });
  const source = (origin) => ({ type: 'source', origin });
  const records = [
    source('old'),
    frame(0),
    source('new'),
    frame(1, FrameFlag.standardChange | FrameFlag.error),
  ];
  for (const record of [...records, frame(2), frame(3), frame(4)]) backlog.push(record);
  t.strictSame(
    Array.from({ length: 5 }, () => backlog.shift()),
    [
      source('new'),
      frame(2, FrameFlag.lost | FrameFlag.standardChange),
      frame(3),
      frame(4),
      undefined,
    ],
  );
  t.strictSame(gaps, [2]);

  backlog.push(frame(5));
  for (let time = 0; time < 12; time++) backlog.push({ type: 'tick', time });
  backlog.shift();
  t.strictSame(gaps, [2, 1], 'a gap is counted even if no frame follows it');
});

t.test('a FIFO stands in for a plain device', async (t) => {
  const cwd = scratch();
  const dump = join(ROOT, 'samples/magazine.vbi');
  const fifo = join(cwd, 'fifo');
  sh('mkfifo fifo', { cwd });

  const page = 'vbi-slice | tt-decode --page 100 | tt-export text';
  const live = sh(`cat ${dump} >fifo & vbi-read fifo --io read --standard 625 | ${page}`, { cwd });
  t.equal(live.stdout, sh(`vbi-read ${dump} | ${page}`).stdout, 'it gives what the dump does');
  t.match(live.stdout, /vbikit/i);

  const ntsc = sh(
    'head -c 65536 /dev/zero >fifo & vbi-read fifo --io read --standard 525 | vbi-dump --json',
    { cwd },
  );
  t.hasStrict(jsonLines(ntsc.stdout)[0], { scanning: 525, sampling: { firstLines: [10, 273] } });

  for (const [command, status, line] of [
    ['fifo --io read --standard 625 --timeout 0.3', 1, /nothing came from fifo for 0.3 s/],
    ['fifo --io mmap', 2, /does not offer mmap I\/O; use --io read/],
    ['/dev/vbi99', 2, /there is no device \/dev\/vbi99; check that it is plugged in/],
  ]) {
    const result = sh(`vbi-read ${command} >out`, { cwd });
    t.match([result.status, result.stderr], [status, line], command);
  }

  await t.test(
    'a reader that blocks its thread loses only what overflows, and is told',
    async (t) => {
      const report = listen();
      const fd = openSync(fifo, constants.O_RDONLY | constants.O_NONBLOCK);
      const capture = await openCapture(fd, { standard: 625, report });
      t.hasStrict(capture.parameters, { interface: 'plain', content: 'raw', io: 'read' });
      t.equal(await capture.read(0.05), undefined, 'read times out');
      t.notOk(capture.ended);
      await t.rejects(capture.setPid(100), /has no PIDs/);
      await t.rejects(capture.setServices(['wss']), /cannot give wss/);
      t.strictSame(await capture.setServices(['vps']), ['vps']);

      // This write returns only once the capture has taken nearly all of it.
      const sent = 500;
      writeFileSync(fifo, Buffer.alloc(sent * 65536, 60));
      const frames = [];
      for await (const { type, sequence, flags } of capture) {
        if (type === 'raw') frames.push({ sequence, flags });
      }
      t.ok(capture.ended);
      t.ok(frames.length >= 375 && frames.length < sent, 'fifteen seconds are kept');
      t.equal(report.heard.damage[OVERFLOWED], sent - frames.length);
      t.strictSame(
        frames.filter(({ flags }) => flags & FrameFlag.lost),
        frames.filter(({ sequence }, at) => at > 0 && sequence !== frames[at - 1].sequence + 1),
      );
      await capture.close();
      t.doesNotThrow(() => closeSync(fd), "the descriptor is still the caller's");
    },
  );
});
