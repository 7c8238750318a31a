// The tape receiver on signals from an independent simulator, whose constants it does not know.
import t from 'tap';
import { ham2418, ham84, withParity } from '../../../lib/coding/hamming.js';
import { seededRandom } from '../../../lib/coding/random.js';
import { needs } from '../../support/tools.js';
import { aired, BIT, BT8X8, mark, recaptured, service, slice, snow, taped } from './support.js';

t.setTimeout(300_000);
const FRAME = 32 * 42;
const geometry = (rate, samplesPerLine, format = 'u8') => ({
  ...BT8X8,
  rate,
  samplesPerLine,
  format,
});

function atLeast(t, sent, lines, share, name) {
  const { exact, invented } = mark(sent, lines);
  t.ok(exact >= share, `${name}: ${(100 * exact).toFixed(1)}% exact`);
  t.equal(invented, 0, `${name}: no packet on a blank line`);
}

t.test('tape', needs('numpy'), async (t) => {
  const sent = service(40, 21, 14);
  const good = taped(sent, 'good', 21);
  const typical = taped(sent, 'typical', 22);
  const worn = taped(sent, 'worn', 23);
  const first = (bytes, frames) => bytes.subarray(0, (frames * bytes.length) / 40);
  const wornLines = slice(worn);

  t.test('each grade of tape, with no option', async (t) => {
    atLeast(t, sent, slice(good), 0.995, 'good');
    atLeast(t, sent, slice(typical), 0.99, 'typical');
    atLeast(t, sent, wornLines, 0.9, 'worn');
    t.equal(mark(sent, slice(first(typical, 4), BT8X8, { mode: 'air' })).exact, 0, 'not off air');
  });

  t.test('confidence is the odds of being right', async (t) => {
    for (const [from, to] of [
      [0, 16],
      [16, 40],
      [40, 256],
    ]) {
      let [expected, wrong] = [0, 0];
      wornLines.forEach((line, row) =>
        line?.confidence.forEach((figure, at) => {
          if (figure < from || figure >= to) return;
          expected += 1 / (1 + Math.exp(figure / 8));
          wrong += Number(line.bytes[at] !== sent[42 * row + at]);
        }),
      );
      const ratio = wrong / expected;
      t.ok(ratio > 0.3 && ratio < 2.5, `${from} to ${to}: ${wrong} wrong, ${expected} expected`);
    }
    const quality = wornLines.reduce((sum, line) => sum + (line?.quality ?? 0) / 255, 0);
    const share = quality / wornLines.filter(Boolean).length;
    t.ok(Math.abs(share - mark(sent, wornLines).exact) < 0.04, 'quality foretells exact packets');
  });

  t.test('other cards and files', async (t) => {
    // This deck's first bit is within two bits of sample 107.
    const dimmer = (value, row) => (row % 16 < 5 ? 56 + 0.65 * (value - 56) : value);
    for (const [name, sampling, how] of [
      ['27 MHz, starting inside the run-in', geometry(27e6, 2048), { skip: 107 + 8 * BIT }],
      ['1440 samples, clock 0.3% off', geometry(27e6, 1440), { skip: 85, clock: 1.003 }],
      ['clock 1% off the other way', geometry(27e6, 1440), { skip: 85, clock: 0.99 }],
      ['video at 13.5 MHz', geometry(13.5e6, 720), { skip: 90 }],
      ['704 samples, run-in partly cut off', geometry(13.5e6, 704), { skip: 107 + 5 * BIT }],
      ['16-bit TBC', geometry(17_734_475, 1135, 'u16'), { skip: -244 }],
      ['a sixth of the usual swing', BT8X8, { level: (value) => 20 + value / 6 }],
      ['two inserters with different levels', BT8X8, { level: dimmer }],
    ]) {
      atLeast(t, sent, slice(recaptured(first(typical, 8), sampling, how), sampling), 0.97, name);
    }
  });

  t.test('a change of deck costs the second half nothing', async (t) => {
    for (const [name, before, after] of [
      ['good to worn', good, worn],
      ['worn to good', worn, good],
    ]) {
      const alone = mark(sent, slice(after)).exact;
      const joined = slice(Buffer.concat([first(before, 14), after])).slice(14 * 32);
      atLeast(t, sent, joined, alone - 0.015, name);
    }
  });

  t.test('a drifting clock and gain are followed', async (t) => {
    const frames = Array.from({ length: 40 }, (_, frame) =>
      recaptured(typical.subarray(65536 * frame, 65536 * (frame + 1)), BT8X8, {
        clock: 1 + frame * 1e-4,
        skip: frame / 2,
        level: (value) => value * (1 - frame / 150),
      }),
    );
    atLeast(t, sent, slice(Buffer.concat(frames)), 0.98, '0.4% and a quarter in 40 frames');
  });

  t.test('snow between recordings gives nothing, and spoils nothing', async (t) => {
    const [raw, part] = [first(typical, 9), first(sent, 9)];
    const gap = Buffer.concat([1, 3, 6].map((smoothing) => snow(4, smoothing, 45)));
    const lines = slice(Buffer.concat([gap, raw, gap, raw]));
    const blank = Buffer.alloc(12 * FRAME);
    atLeast(t, Buffer.concat([blank, part, blank, part]), lines, 0.97, 'snow');
  });

  t.test('one data line, in some fields only, on a poor tape', async (t) => {
    const sparse = Buffer.alloc(50 * FRAME);
    for (let field = 0; field < 100; field += 3) {
      sent.copy(
        sparse,
        42 * (16 * field + 5),
        42 * (16 * (field % 70) + 8),
        42 * (16 * (field % 70) + 9),
      );
    }
    atLeast(t, sparse, slice(taped(sparse, 'worn', 24)), 0.75, 'a line in every third field');
  });

  t.test('each kind of packet is held to its own codes', async (t) => {
    const random = seededRandom(5);
    const any = (limit) => Math.floor(random() * limit);
    const build = (number, hamming, text, designation = 0) =>
      Uint8Array.from({ length: 42 }, (_, at) => {
        if (at < 3 && at < hamming) return ham84([(number & 1) << 3, number >> 1, designation][at]);
        return at < hamming ? ham84(any(16)) : at < text ? any(256) : withParity(65 + any(26));
      });
    const triplets = (number, designation) => {
      const packet = build(number, 3, 42, designation);
      for (let at = 3; at < 42; at += 3) ham2418(any(1 << 18), packet, at);
      return packet;
    };
    const kinds = [
      ['X/26 triplets', () => triplets(26, 1)],
      ['X/27/0 with its check word', () => build(27, 40, 42)],
      ['X/27/4 triplets', () => triplets(27, 4)],
      ['8/30 format 1', () => build(30, 9, 22)],
      ['8/30 format 2', () => build(30, 22, 22, 2)],
      ['8-bit data in packet 31', () => build(31, 2, 42)],
      ['8-bit data in a text row', () => build(7, 2, 42)],
    ];
    const mixed = Buffer.from(first(sent, 12));
    for (let frame = 0; frame < 12; frame++)
      kinds.forEach(([, make], row) => mixed.set(make(), frame * FRAME + 42 * row));
    const lines = slice(taped(mixed, 'typical', 25));
    kinds.forEach(([name], kind) => {
      const exact = lines.filter(
        (line, row) =>
          row % 32 === kind && line && mixed.subarray(42 * row, 42 * row + 42).equals(line.bytes),
      );
      t.ok(exact.length >= 10, `${name}: ${exact.length} of 12`);
    });
  });

  t.test('auto follows a change between air and tape', needs('libzvbi'), async (t) => {
    const part = first(sent, 9);
    const lines = slice(Buffer.concat([aired(part, 0), first(typical, 9), aired(part, 20)]));
    atLeast(t, Buffer.concat([part, part, part]), lines, 0.99, 'air, tape, air');
    t.equal(lines.at(-8).confidence, undefined, 'clean lines go back to the fast slicer');
  });
});

t.test('doubtful off-air lines go to the tape receiver', needs('libzvbi'), async (t) => {
  const sent = service(30, 26, 13);
  const raw = aired(sent, 60);
  atLeast(t, sent, slice(raw), 0.99, 'noise 60');
  t.ok(mark(sent, slice(raw, BT8X8, { mode: 'air' })).exact < 0.99, 'which the fast slicer misses');
  atLeast(t, sent, slice(aired(sent, 0), BT8X8, { mode: 'tape' }), 1, 'a flawless signal as tape');
});
