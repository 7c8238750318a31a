// One programme in every carrier of ancillary data, and what is particular to each carrier.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { VBI_SAMPLINGS } from '../../../lib/container/mxf/st436.js';
import { listSource } from '../../../lib/pipeline/sources.js';
import { silent } from '../../../lib/record/report.js';
import { FrameFlag } from '../../../lib/record/types.js';
import { createModulator } from '../../../lib/signal/modulate.js';
import { scratch } from '../../support/tools.js';
import {
  ascii,
  blocksOf,
  captionedFilm,
  fill,
  FILM,
  film,
  join,
  pes,
  pidOf,
} from '../mpeg/streams.js';
import { Multiplex, SCRIPT, SCRIPT_CUES, subtitle, subtitlesOf, TEXT } from '../mpeg/streams.js';
import { asEntries, asMcc, asRtp, big, cdp, entry, ethernet, ipv4, ipv6, mcc } from './carriers.js';
import { mccLine, mxf, pcap, pcapng, PROGRAMME, readSource, rtp, sdp, st2038 } from './carriers.js';
import { st2110, TIME_CODE } from './carriers.js';

const cwd = scratch();
function save(name, bytes) {
  writeFileSync(`${cwd}/${name}`, bytes);
  return `${cwd}/${name}`;
}

const DATAGRAMS = asRtp(PROGRAMME);
const onPort = (datagrams, port) => datagrams.map((each) => ethernet(ipv4(each, port)));
const interleave = (...flows) =>
  flows[0].flatMap((_, at) => flows.flatMap((flow) => (flow[at] ? [flow[at]] : [])));
const FRAMES = onPort(DATAGRAMS, 5000);
const VANC = [5, 4, ...ascii('VANC')];
const inSt2038 = (descriptor) =>
  film({
    sparse: true,
    script: {},
    programs: () => [{ ...FILM, streams: [FILM.streams[0], [6, TEXT, descriptor]] }],
    each(multiplex, _, pts) {
      for (const packet of PROGRAMME[Math.round((pts - 1000) * 25)] ?? [])
        multiplex.send(TEXT, pes(0xbd, st2038([packet]), { pts }));
    },
  });
const TS_DATAGRAMS = Array.from(blocksOf(join(film()), 7 * 188), (block) => [...block]);
const MXF = mxf(asEntries(PROGRAMME));
const MCC = asMcc(PROGRAMME);

function drawVbi(packets) {
  const lines = packets.map((bytes, at) => ({
    service: 'teletext',
    field: 1,
    line: 10 + at,
    bytes,
  }));
  const [{ samples }] = createModulator({ sampling: VBI_SAMPLINGS[625] }).push({
    type: 'sliced',
    lines,
  });
  // The modulator's black is that of a capture card, 61. In BT.601 it is 16.
  const levels = Array.from(samples, (level) => Math.max(0, level - 45));
  return lines.map(({ line }) => entry(levels.slice(720 * (line - 6), 720 * (line - 5)), { line }));
}
const VBI = PROGRAMME.map((_, at) => (at / 25 in SCRIPT ? drawVbi(subtitle(SCRIPT[at / 25])) : []));

for (const [carrier, source] of [
  ['MXF of 8 bits from a pipe', MXF],
  ['MXF of 10 bits', mxf(asEntries(PROGRAMME, 7))],
  [
    'an MXF file whose pictures are skipped',
    save('a.mxf', mxf(asEntries(PROGRAMME), { picture: 40_000 })),
  ],
  ['MXF after a run-in', join([fill(999, 0), MXF])],
  ['MXF with frames before its origin', mxf(asEntries([[], [], ...PROGRAMME]), { origin: 2 })],
  ['VBI lines in MXF', mxf(VBI, { vbi: true })],
  ['MCC', MCC],
  ['MCC in UTF-16', Buffer.from(`\ufeff${MCC}`, 'utf16le')],
  ['MCC in lower case, with CR alone', Buffer.from(String(MCC).toLowerCase().replaceAll('\n', ''))],
  ['pcap', pcap(FRAMES)],
  ['big-endian pcap', pcap(FRAMES, { order: big })],
  ['two pcap files end to end', join([pcap(FRAMES.slice(0, 60)), pcap(FRAMES.slice(60))])],
  ['pcapng', pcapng(FRAMES)],
  ['big-endian pcapng', pcapng(FRAMES, { order: big })],
  ['two VLAN tags', pcap(DATAGRAMS.map((each) => ethernet(ipv4(each), [0x88a8, 0x8100])))],
  ['IPv6', pcap(DATAGRAMS.map((each) => ethernet(ipv6(each))))],
  [
    'Linux cooked frames',
    pcap(
      FRAMES.map((frame) => [0, 0, ...frame]),
      { link: 113 },
    ),
  ],
  [
    'their second version',
    pcap(
      DATAGRAMS.map((each) => [8, ...fill(19, 0), ...ipv4(each)]),
      { link: 276 },
    ),
  ],
  [
    'raw IP',
    pcap(
      DATAGRAMS.map((each) => ipv4(each)),
      { link: 101 },
    ),
  ],
  ['RTP out of order', pcap(FRAMES.with(25, FRAMES[26]).with(26, FRAMES[25]))],
  [
    'ST 2022-7 twins that each lose subtitles',
    pcap(
      interleave(FRAMES.with(25, null), [null, null, ...onPort(DATAGRAMS, 5002).with(75, null)]),
    ),
  ],
  ['a transport stream in UDP in pcap', pcap(onPort(TS_DATAGRAMS, 1234))],
  [
    'a transport stream in RTP in pcapng',
    pcapng(
      onPort(
        TS_DATAGRAMS.map((each, at) => rtp(at, 0, each)),
        1234,
      ),
    ),
  ],
  ['ST 2038', join(inSt2038(VANC))],
  ['ST 2038 with no descriptor', join(inSt2038([]))],
  ['ST 2038 with no tables', join(inSt2038(VANC).filter((packet) => pidOf(packet) === TEXT))],
]) {
  const { records, complaints } = await readSource(source);
  t.strictSame([subtitlesOf(records), complaints], [SCRIPT_CUES, []], carrier);
}

const spoil = (bytes, at) => Buffer.from(bytes).fill(0xee, at, at + 12);
for (const [damage, source, said] of [
  [
    'a key in MXF',
    spoil(MXF, MXF.indexOf('\x17\x01\x02\x01', 3000, 'latin1') - 12),
    /bytes skipped/,
  ],
  ['a cut MXF file', save('cut.mxf', MXF.subarray(0, -200)), /cut short/],
  ['a record of pcap', spoil(pcap(FRAMES), 24 + 3 * (16 + FRAMES[0].length)), /bytes skipped/],
  ['a cut capture', pcapng(FRAMES).subarray(0, -9), /cut short/],
  ['a lost datagram', pcap(FRAMES.toSpliced(30, 1)), /never came/],
  [
    'a datagram cut by the snap length',
    pcap(FRAMES.with(30, FRAMES[30].slice(0, 60))),
    /only their start/,
  ],
  ['a line of MCC', Buffer.from(String(MCC).replace('00:00:00:07\t', '$&!')), /line 12: skipped/],
  [
    'an hour mistyped in MCC',
    Buffer.from(String(MCC).replace('00:00:00:07', '10:00:00:07')),
    /line 12: .*out of order/,
  ],
]) {
  const { records, complaints } = await readSource(source);
  t.strictSame(subtitlesOf(records), SCRIPT_CUES, `${damage} loses nothing else`);
  t.match(complaints.join(), said, `${damage} is said`);
}

t.test('ancillary time code does not hide the captions in the video', async (t) => {
  const multiplex = new Multiplex();
  multiplex.send(TEXT, pes(0xbd, st2038([TIME_CODE]), { pts: 1000 }));
  const packets = [...multiplex.packets, ...captionedFilm(0x1b, Array(60).fill([0x94, 0x20]))];
  t.match((await readSource(join(packets))).notes, [/reading the captions on PID 257/]);
});

t.test('of several flows, one with subtitles is read', async (t) => {
  const other = PROGRAMME.map((_, at) =>
    at % 25 ? [] : [sdp(subtitle(at === 25 ? 'Other' : ''))],
  );
  const flows = [asRtp(PROGRAMME.map(() => [TIME_CODE, TIME_CODE])), DATAGRAMS, asRtp(other)];
  const sound = DATAGRAMS.map((_, at) => rtp(at, at, fill(288, 0)));
  const packets = interleave(...[...flows, sound].map((flow, at) => onPort(flow, 5000 + at)));
  const file = save('flows.pcap', pcap(packets, { step: 10_000 }));
  const first = await readSource(file);
  t.strictSame(subtitlesOf(first.records), SCRIPT_CUES);
  t.match(first.warnings, [/also has 239.1.1.1:5000 .*239.1.1.1:5002 [^,]*, which.*--flow/]);
  for (const flow of ['5002', '239.1.1.1:5002', '192.0.2.1@239.1.1.1:5002']) {
    const { records, complaints } = await readSource(file, { flow });
    t.strictSame([subtitlesOf(records), complaints], [['1-2 Other'], []], `--flow ${flow}`);
  }
  t.match((await readSource(file, { flow: '9' })).missing, [/no flow "9"; it has 239.1.1.1:5000/]);
  t.match(await listSource(file, {}, { report: silent, signal: new AbortController().signal }), [
    'flow 239.1.1.1:5000 from 192.0.2.1: ST 2110-40 ancillary data',
    'no captions or subtitles seen',
    'flow 239.1.1.1:5001',
    /page 888 .*shows text/,
  ]);
});

t.test('RTP time', async (t) => {
  const read = async (...stamps) => {
    const datagrams = stamps.map(([stamp, field], at) =>
      rtp(at, stamp, st2110([TIME_CODE], field)),
    );
    const { frames } = await readSource(pcap(onPort(datagrams, 5000)));
    return frames.map(
      ({ time, flags }) => `${time / 1000}${flags & FrameFlag.jump ? ' jump' : ''}`,
    );
  };
  t.strictSame(
    await read([0, 2], [1800, 3], [3600, 2], [5400, 3]),
    ['0', '40'],
    'two fields make a frame',
  );
  t.strictSame(
    await read([0], [9e8], [9e8 + 3600]),
    ['0', '40 jump', '80'],
    'it runs on across a jump',
  );
});

t.test('MCC time codes', async (t) => {
  for (const [rule, stated, rate, codes, seconds] of [
    ['30DF drops frames although it has colons', '30DF', 4, ['00:10:00:00'], [599.999]],
    ['60DF drops four', '60DF', 7, ['00:01:00:04'], [60.06]],
    ['the CDP tells 23.976 from 24', '24', 1, ['01:00:00:00'], [3603.6]],
    ['and 24 from 23.976', '24', 2, ['01:00:00:00'], [3600]],
    [
      'a second field is half a frame later',
      '30DF',
      7,
      ['00:00:00:00.0,9', '00:00:00:00.1,9'],
      [0, 0.017],
    ],
    ['time runs on across midnight', '25', 3, ['23:59:59:24', '00:00:00:00'], [86399.96, 86400]],
    ['and where the code starts again', '25', 3, ['00:01:00:00', '00:00:00:00'], [60, 60.04]],
  ]) {
    const { frames } = await readSource(
      mcc(
        stated,
        codes.map((code) => mccLine(code, cdp([], { rate }))),
      ),
    );
    t.strictSame(
      frames.map(({ time }) => Math.round(time / 1000) / 1000),
      seconds,
      rule,
    );
  }
  await t.rejects(readSource(mcc(25, ['what'])), /line 5 should be a time code/);
});

t.test('ST 2110-40 is read live', async (t) => {
  const sender = createSocket('udp4').bind(0, '127.0.0.1');
  const spare = createSocket('udp4').bind(0, '127.0.0.1');
  t.teardown(() => void sender.close());
  await once(spare, 'listening');
  const { port } = spare.address();
  await once(spare.close(), 'close');
  const reading = readSource(`rtp://127.0.0.1:${port}`, { frames: 150, timeout: 10 });
  const listed = `:${port.toString(16).toUpperCase().padStart(4, '0')} `;
  while (!readFileSync('/proc/net/udp', 'utf8').includes(listed)) await sleep(20);
  for (const datagram of DATAGRAMS) {
    sender.send(Uint8Array.from(datagram), port, '127.0.0.1');
    await sleep(1);
  }
  const { records, complaints } = await reading;
  t.strictSame([subtitlesOf(records), complaints], [SCRIPT_CUES, []]);
});
