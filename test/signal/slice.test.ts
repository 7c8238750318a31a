// The slicer as a filter: the order of records, what it holds back, and what it says.
import t from 'tap';
import { seededRandom } from '../../lib/coding/random.js';
import { owned, through } from '../../lib/record/step.js';
import { createModulator } from '../../lib/signal/modulate.js';
import { createSlicer } from '../../lib/signal/slice.js';
import { listen } from '../support/report.js';
import { randomFrames } from './signals.js';
import { BT8X8, records, service, snow } from './tape/support.js';

const run = (input, options = {}) => Array.from(through(createSlicer(options), input), owned);
const types = (output) => output.map(({ type }) => type).join(' ');
const linesOf = (output) => output.flatMap(({ lines }) => lines ?? []);

const sent = service(16);
const random = seededRandom(1);
const frames = Array.from({ length: 16 }, (_, sequence) => {
  const packets = Array.from({ length: 8 }, (_, row) => {
    const bytes = Uint8Array.from(sent.subarray(42 * (32 * sequence + row)).subarray(0, 42));
    return { service: 'teletext', field: 1, line: 7 + row, bytes, quality: 255 };
  });
  const bytes = Uint8Array.from({ length: 13 }, () => 256 * random());
  const lines = [...packets, { service: 'vps', field: 1, line: 16, bytes, quality: 255 }];
  return { type: 'sliced', time: 40_000 * sequence, sequence, flags: 0, lines };
});
const source = { type: 'source', time: 0, scanning: 625, origin: 'test' };
const modulated = (sliced) =>
  Array.from(through(createModulator({ sampling: BT8X8 }), [source, ...sliced]), owned);
const air = modulated(frames);

/** Three running means take away the run-in, as a tape does. */
function blurred(record) {
  if (record.type !== 'raw') return record;
  let samples = record.samples;
  for (const width of [7, 7, 7]) {
    const from = samples;
    samples = from.map((_, at) => {
      let sum = 0;
      for (let tap = 0; tap < width; tap++) sum += from[at + tap - (width >> 1)] ?? 61;
      return sum / width + random();
    });
  }
  return { ...record, samples };
}
const tape = air.map(blurred);
const contents = (output) =>
  linesOf(output).map(({ service, line, bytes }) => [service, line, [...bytes]]);

t.test('records', async (t) => {
  const other = [{ type: 'unknown', time: 0, code: 99, flags: 0, payload: new Uint8Array(2) }];
  const passing = [source, frames[0], ...other, { type: 'tick', time: 40_000 }];
  t.strictSame(run(passing), passing, 'sliced and unknown records pass through');
  t.match(linesOf(run(passing, { services: ['vps'] })), { length: 1 }, 'but for other services');
  t.strictSame(contents(run(air)), contents(frames), 'off air, lines come in the order sent');
  t.strictSame(contents(run(tape)), contents(frames), 'from tape too, and VPS is not teletext');
  t.match(linesOf(run(tape, { services: ['vps'] })), { length: 16 }, 'only the services asked for');

  const stamped = { ...tape[1], flags: 5, timestamp: { clock: 'driver', value: 7 } };
  const [, frame] = run([tape[0], stamped, tape[2]]);
  t.has(frame, { flags: 5, timestamp: stamped.timestamp }, 'a frame keeps its flags and time');

  const tick = { type: 'tick', time: 40_000 };
  const kept = run([tape[0], tape[1], tick, tape[2]], { keepRaw: true });
  t.equal(types(kept), 'source sliced raw tick sliced raw', 'held records keep their order');
  t.ok(Buffer.from(kept[2].samples).equals(tape[1].samples), 'and their samples');
  t.equal(types(run(kept)), 'source sliced tick sliced', 'a raw twin is not sliced again');
  t.equal(types(run(kept, { keepRaw: true })), types(kept), 'but may be kept');

  const narrow = { ...tape[0], sampling: { ...BT8X8, lineCounts: [16, 0] } };
  const half = { ...tape[3], samples: tape[3].samples.subarray(0, 32768) };
  const changed = run([...tape.slice(0, 3), narrow, half]);
  t.equal(types(changed), 'source sliced sliced source sliced', 'a new geometry ends training');
  t.strictSame(contents(changed), contents(frames.slice(0, 3)), 'and is read afresh');

  const report = listen();
  t.equal(types(run([air[1], air[0], half], { report })), 'source', 'frames of no known geometry');
  t.same(Object.values(report.heard.damage), [2], 'are counted as damage');
});

t.test('a row that VPS leaves gives its teletext in that very frame', async (t) => {
  const packetOn16 = { ...frames[0].lines[0], line: 16 };
  const taking = frames.map((frame, at) =>
    at % 4 === 3 ? { ...frame, lines: [...frame.lines.slice(0, 8), packetOn16] } : frame,
  );
  t.strictSame(contents(run(modulated(taking))), contents(taking));
});

t.test(
  'a clean line among those of a long tape is read, whichever frames it comes in',
  async (t) => {
    const full = randomFrames({ sampling: BT8X8, scanning: 625 }, 10);
    const [head, ...clean] = modulated(full.map((lines) => ({ ...frames[0], lines })));
    const played = clean.map(blurred);
    const row = [3 * 2048, 4 * 2048];
    const mixed = played.map((frame, at) => {
      const samples = frame.samples.slice();
      if (at % 3 === 0) samples.set(clean[at].samples.subarray(...row), row[0]);
      return { ...frame, samples };
    });
    const output = run([head, ...Array(30).fill(played).flat(), ...mixed]).slice(-mixed.length);
    for (const at of [0, 3, 6, 9]) t.has(output[at].lines[3], full[at][3], `in frame ${at}`);
  },
);

t.test('live input waits for training and for nothing else', async (t) => {
  const delays = (input) => {
    const slicer = createSlicer();
    let behind = 0;
    return input.map((record) => (behind += 1 - [...slicer.push(record)].length));
  };
  t.equal(Math.max(...delays(air)), 0, 'a clean signal is never held');
  t.equal(Math.max(...delays([...records(snow(8, 1, 4))])), 0, 'nor blank lines');
  const vps = modulated(frames.map((frame) => ({ ...frame, lines: frame.lines.slice(-1) })));
  t.equal(Math.max(...delays(vps.map(blurred))), 0, 'nor a tape with VPS alone');
  const waits = delays([...tape, ...tape.slice(1), ...tape.slice(1)]);
  t.ok(Math.max(...waits) < 24, 'a tape of 8 lines a frame is held for under a second');
  t.equal(Math.max(...waits.slice(25)), 0, 'and only once');
  const ticks = Array.from({ length: 70 }, () => ({ type: 'tick', time: 80_000 }));
  t.equal(delays([...tape.slice(0, 3), ...ticks]).at(-1), 0, 'silence ends the wait');
});

t.test('messages', async (t) => {
  const heard = (input, options = {}) => {
    const report = listen();
    run(input, { ...options, report });
    return [...report.heard.warnings, ...report.heard.notes].join('\n');
  };
  const wrongCard = [{ ...air[0], sampling: { ...BT8X8, rate: 27e6 } }, ...air.slice(1, 5)];
  for (const [name, input, options, expected] of [
    ['a clean signal needs no comment', air, {}, /^$/],
    ['nor do sliced records', [source, { ...frames[0], lines: [] }], {}, /^$/],
    [
      'a tape has a summary',
      tape,
      {},
      /^128 teletext packets in 16 frames, about (99\.\d|100\.0)% of/,
    ],
    ['a blank dump', records(new Uint8Array(3 * 65536)), {}, /^no signal in 3 frames/],
    ['noise on blank lines', records(snow(3, 1, 10)), {}, /^no signal/],
    ['the wrong card', wrongCard, {}, /a signal .* at this geometry \(.* 27 MHz\).*--card/],
    ['a tape as air', tape, { mode: 'air', services: ['teletext'] }, /leave out --mode air/],
  ]) {
    t.match(heard(input, options), expected, name);
  }
});

t.test('steady patterns are not teletext', async (t) => {
  const stripes = (period) => (at) =>
    at > 110 && at < 1950 && at % period < period / 2 ? 170 : 60;
  // A bar as long as the run-in, and then what looks like the framing code.
  const decoy = (at) => (at < 110 ? 60 : at < 195 ? 110 : stripes(41)(at - 31));
  const rows = [stripes(10.2), stripes(41), decoy, decoy, (at) => at / 10, () => 255];
  const frame = Uint8Array.from(
    { length: 65536 },
    (_, at) => (rows[at >> 11]?.(at & 2047) ?? 60) + 3 * random(),
  );
  const still = Array.from({ length: 150 }, () => ({ ...tape[1], samples: frame }));
  const slicer = createSlicer({ services: ['teletext'] });
  const outputs = [tape[0], ...still].map((record) => [...slicer.push(record)]);
  t.same(linesOf(outputs.flat()), [], 'with no model');
  t.ok(
    outputs.slice(70).every(({ length }) => length === 1),
    'and they hold frames back only once',
  );
  const after = run([...tape, ...still.slice(0, 8)], { services: ['teletext'] });
  t.same(linesOf(after.slice(17)), [], 'with the model of a tape');
});
