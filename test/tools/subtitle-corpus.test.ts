// Real and published recordings against their expected files. Every difference has its reason here.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { createPairFinder } from '../../lib/caption/pairs.js';
import { readXds } from '../../lib/caption/xds-fields.js';
import { createXdsReader } from '../../lib/caption/xds.js';
import { readScc } from '../../lib/container/scc/read.js';
import { readFeed } from '../../lib/pipeline/read.js';
import { silent } from '../../lib/record/report.js';
import { captionsOf, parseCues, pidOf, read, subtitlesOf } from '../container/mpeg/streams.js';
import { corpus, needs, scratch, sh } from '../support/tools.js';

const FRAME = 1001 / 30_000;
const cwd = scratch();
const textOf = (path) => readFileSync(corpus(path), 'utf8');
const scc = (name) => [...readScc(textOf(`captions/${name}.scc`), name, silent)];

async function recordsOf(path) {
  const records = [];
  for await (const batch of readFeed([path])) for (const record of batch) records.push(record);
  return records;
}

/** Without markup. ffmpeg curls the apostrophe, turns the closing quote round and shortens the dash. */
const bare = (text) =>
  text
    .replace(/<\/?(font|[ciu])\b[^>]*>|\{\\an\d\}|\u2060/g, '')
    .replace(/[‘’]/g, "'")
    .replaceAll('—', '-')
    .split(/\n|\|(?!~)/)
    .map((row) => row.replace(/(\\h|\s)+/g, ' ').trim())
    .filter(Boolean)
    .join('|');
const unpack = (cues) =>
  cues
    .map((cue) => /^([\d.]+)-([\d.]+) (.*)/.exec(cue))
    .map(([, start, end, text]) => ({ start: Number(start), end: Number(end), text: bare(text) }));
const expected = (path) =>
  parseCues(textOf(path))
    .map((cue) => ({ ...cue, text: bare(cue.text) }))
    .filter(({ text }) => text);
const captions = (records, options = {}, format = 'srt') =>
  unpack(captionsOf(records, options, format));
const texts = (cues) => cues.map(({ text }) => text);
const rowsOf = (cues) => texts(cues).flatMap((text) => text.split('|'));
/** The least and the most by which our times are later. */
function lag(ours, theirs, key) {
  const lags = theirs.map((cue, at) => Number((ours[at][key] - cue[key]).toFixed(3)));
  return [Math.min(...lags), Math.max(...lags)];
}
/** ffmpeg repeats the rows of roll-up captions in each cue. */
function newRows(cues) {
  return cues.flatMap(({ text }, at) => {
    const [before, rows] = [cues[at - 1]?.text.split('|') ?? [], text.split('|')];
    const stayed = [3, 2, 1].find(
      (count) => count < rows.length && before.slice(-count).join() === rows.slice(0, count).join(),
    );
    return rows.slice(stayed ?? 0);
  });
}

t.test('ARTE teletext', needs('corpus'), async (t) => {
  const bytes = readFileSync(corpus('ts/fr-arte-2013-teletext.ts'));
  const ours = unpack(subtitlesOf(read([bytes]).records));
  const [tsduck, ffmpeg] = ['tsduck', 'ffmpeg'].map((peer) =>
    expected(`ts/fr-arte-2013-teletext.889.${peer}.srt`),
  );
  t.strictSame(texts(ours), texts(tsduck), 'the nine cues of TSDuck; ffmpeg loses the last');
  t.strictSame(lag(ours, ffmpeg, 'start'), [0, 0], 'they start as in ffmpeg');
  t.strictSame(
    lag(ours, ffmpeg, 'end'),
    [-0.04, 0],
    'and end with the erasing header, where ffmpeg waits for the header after it',
  );
  t.strictSame(
    lag(ours, tsduck, 'start'),
    [0.32, 0.36],
    'TSDuck does not count from the first stamp, as players do',
  );
  const packets = Array.from({ length: bytes.length / 188 }, (_, at) =>
    bytes.subarray(188 * at, 188 * (at + 1)),
  );
  const lone = read(packets.filter((packet) => pidOf(packet) === 1068));
  t.equal(lone.lines.length, 6412);
  t.strictSame(unpack(subtitlesOf(lone.records)), ours, 'the same from its PID alone');
});

t.test('A/53', needs('corpus'), async (t) => {
  const us = captions(await recordsOf(corpus('ts/us-mpeg2-cc1.ts')));
  const theirs = expected('ts/us-mpeg2-cc1.ffmpeg.srt');
  t.strictSame(
    rowsOf(us),
    [...newRows(theirs), '>>P'],
    'ffmpeg drops the row that the recording ends in',
  );
  // Its figures count from the first picture, 0.648 s after the sound, and from the carriage return,
  // which comes four frames before the first letter.
  t.ok(lag(us, theirs, 'start').every((late) => Math.abs(late - 0.648 - 4 * FRAME) < 0.002));

  const canada = await recordsOf(corpus('ts/ca-h264-cc1-cc3.ts'));
  for (const [channel, last] of [
    ['CC1', 'PERIOD.'],
    ['CC3', 'Nous perdons du te'],
  ]) {
    const [ours, theirs] = [
      captions(canada, { channel }),
      expected(`ts/ca-h264-cc1-cc3.${channel.toLowerCase()}.ffmpeg.srt`),
    ];
    t.strictSame(rowsOf(ours), [...newRows(theirs), last], channel);
    const startOf = (cues, row) => cues.find(({ text }) => text.includes(row)).start;
    const row = newRows(theirs)[2];
    t.ok(
      Math.abs(startOf(ours, row) - startOf(theirs, row) - 5.5 * FRAME) < FRAME,
      'a row starts with its first letter',
    );
  }
});

const wordsOf = (rows) => rows.join(' ').split(/[ |]/);
const within = ([least, most], from, to) => least >= from && most <= to;

t.test('SCC files of programmes', needs('corpus'), async (t) => {
  const democracy = captions(scc('us-democracy-now-popon'));
  const byFfmpeg = expected('captions/us-democracy-now-popon.ffmpeg.srt');
  t.strictSame(texts(democracy), texts(byFfmpeg), '1194 cues');
  // ffmpeg shows a caption at its line's time code, though it takes a frame a word to load.
  const starts = textOf('captions/us-democracy-now-popon.scc')
    .split('\n')
    .filter((line) => line.includes('942f'))
    .map((line) => {
      const [code, ...words] = line.trim().split(/\s/);
      const [hours, minutes, seconds, frames] = code.split(/[:;]/).map(Number);
      const all = 60 * hours + minutes;
      const frame = 30 * (60 * all + seconds) + frames - 2 * (all - Math.floor(all / 10));
      return { start: (frame + words.indexOf('942f')) * FRAME };
    });
  t.ok(within(lag(democracy, starts, 'start'), -0.001, 0.001), 'each starts with its flip');

  const steel = captions(scc('tears-of-steel-popon'));
  const source = expected('captions/tears-of-steel-popon.source.srt');
  t.strictSame(
    ...[steel, source].map((cues) => texts(cues).map((text) => text.replaceAll('|', ' '))),
  );
  // The file erases a caption only to show the next, so the ends are not those of its source.
  t.ok(within(lag(steel, source, 'start'), -0.21, 0.21));

  // A pause of 2 s starts a cue, in mid-row too, so the words are compared.
  const simpsons = 'us-simpsons-popon-and-live-rollup';
  t.strictSame(
    ...[captions(scc(simpsons)), expected(`captions/${simpsons}.ffmpeg.srt`)].map((cues) =>
      wordsOf(newRows(cues)),
    ),
  );

  const sabrina = texts(expected('captions/us-sabrina-popon-xds.ffmpeg.srt'));
  // Two gasps share a row, and ffmpeg's second preamble cuts off the first.
  t.strictSame(
    texts(captions(scc('us-sabrina-popon-xds'))),
    sabrina.with(5, `${sabrina[5]} [ GASP! ]`),
  );
  t.strictSame(texts(captions(scc('us-colours-painton'))).slice(-3), [
    '♪',
    'Luke,|how could you do this?',
    'And to Manny,|of all people?',
  ]);
});

// These files crowd their time codes closer than a word a frame allows, and their decoder shows a
// whole line at once. So only the text is compared.
t.test('the DASH-IF files', needs('corpus'), async (t) => {
  const thin = (text) => text.replace(/[━┃┏┓┗┛∼]/g, (each) => '-│┌┐└┘~'['━┃┏┓┗┛∼'.indexOf(each)]);
  const theirs = (name) => texts(expected(`captions/dashif-${name}.peer.vtt`)).map(thin);
  const ours = (name, format) => texts(captions(scc(`dashif-${name}`), {}, format));
  for (const name of ['allchars', 'backgrounds']) t.strictSame(ours(name), theirs(name), name);
  t.strictSame(
    ours('midrow-flash'),
    [...theirs('midrow-flash'), 'Hope it went fine'],
    'it drops the last cue',
  );
  const screens = theirs('rollup');
  t.strictSame(
    ours('rollup', 'srt,repeat').filter((text) => !screens.includes(text)),
    [],
    'it has a cue for each pair',
  );
  t.strictSame(
    ours('rollup').join('|'),
    'Line 1|Second Line|Third Line|Three seconds|Three line roll-up|Second Line|Third Line|Fourth line',
  );
});

t.test('the other test files', needs('corpus'), async (t) => {
  const records = scc('wgbh-608-all-features');
  const wgbh = captions(records);
  t.equal(
    wgbh[0].text,
    'Test Captions|DTV Access Project, WGBH-NCAM|(running time: 4 min. 15 sec.)',
  );
  for (const row of [
    '®°½¿™¢£♪à èâêîôû',
    'ÀÂÇÈÊËëÎÏïÔÙùÛ«»',
    'ÅåØø┌┐└┘',
    'This is the fourth of four rows.',
    'The Cyan UL Mid-Row Code',
  ]) {
    t.ok(rowsOf(wgbh).includes(row), row);
  }
  t.notMatch(texts(wgbh).join(), 'CC2', 'ffmpeg mixes CC2 in');
  t.strictSame(
    new Set(texts(captions(records, { channel: 'CC2' }))),
    new Set(['(CC2) This data is|in Caption Channel 2']),
  );
  t.strictSame(rowsOf(captions(scc('ttconv-painton-bad-parity'))), [
    'Lorem ipsum dolor sit amet,',
    'consectetur adipiscing elit.',
    'Pellentesque interdum lacinia sollicitudin.',
    'Integer luctus et ligula ac sagittis.',
  ]);
  t.match(rowsOf(captions(scc('ttconv-rollup'))), {
    length: 16,
    0: '>>> HI.',
    1: "I'M KEVIN CUNNING AND AT",
    15: '>> Bike Iowa, your source for',
  });
});

t.test('line 21 off air', needs('corpus'), async (t) => {
  const FACTS = {
    'us-wb-popon-text2-xds': [
      'PLEASE BE HOME,|CHELSEA.',
      "network: Houston's WB39",
      'call letters: KHWB',
    ],
    'us-espn-rollup-xds': ['TYRONE "CREAM OF" WHEATLEY.', 'title: ESPN'],
    'us-ae-xds-only': [
      '',
      'title: Northern Exposure: No',
      'network: A&E Network',
      'call letters: A&E',
    ],
    'us-nbc-rollup-text2-xds': ["IT'S WET, SHOULULDN'T YOU?", 'network: NBC'],
    'us-sabrina-popon-xds': ["I-I THOUGHT YOU'D LIKE THAT.", 'title: SABRINA'],
  };
  const xdsOf = (records) => {
    const [find, take] = [createPairFinder(), createXdsReader(silent)];
    const pairs = records
      .flatMap(({ lines = [] }) => find(lines, 525))
      .filter(({ field }) => field === 2);
    return pairs
      .flatMap((pair) => take(pair) ?? [])
      .map(readXds)
      .map(({ name, value }) => `${name}: ${value}`);
  };
  for (const [name, [words, ...fields]] of Object.entries(FACTS)) {
    const records = await recordsOf(corpus(`captions/${name}.sliced`));
    const said = texts(captions(records));
    t.ok(
      said.join('|').includes(words) && !said.join().includes('http'),
      `${name}: its words, and none of T2`,
    );
    if (words)
      t.strictSame(wordsOf(texts(captions(scc(name)))), wordsOf(said), 'the same from SCC');
    for (const found of [xdsOf(records), xdsOf(scc(`${name}.field2`))]) {
      t.strictSame(
        fields.filter((field) => !found.includes(field)),
        [],
        'its XDS',
      );
    }
  }
  t.equal(
    captions(scc('us-wb-popon-text2-xds'), { channel: 'T2' })[0].text.split('|')[0],
    '<http://www.kidswb.com>[n: ][e:20000101][B68B]',
  );
});

const newer = process.env.VBIKIT_FFMPEG;
const hevc = newer
  ? {}
  : { skip: 'set VBIKIT_FFMPEG to an ffmpeg 7.1 or later, which keeps captions in HEVC' };
const H264 = '-c:v libx264 -preset veryfast -bf 3 -x264-params b-adapt=0';
const H265 = '-c:v libx265 -preset ultrafast -a53cc 1 -x265-params log-level=error';

for (const [name, ffmpeg, options, files, skip] of [
  ['H.264 with B-frames', 'ffmpeg', H264, ['a.ts', 'a.mp4', 'a.mkv']],
  ['MPEG-2 with B-frames', 'ffmpeg', '-c:v mpeg2video -bf 2', ['b.m2ts', 'b.vob', 'b.mpg']],
  ['HEVC', newer, H265, ['c.ts', 'c.mp4'], hevc],
]) {
  t.test(`re-encoded as ${name}`, { ...skip, ...needs('corpus', 'ffmpeg') }, async (t) => {
    const original = corpus('ts/us-mpeg2-cc1.ts');
    const before = captions(await recordsOf(original));
    const copies = files
      .slice(1)
      .map((file) => `-c copy ${file}`)
      .join(' ');
    const made = sh(
      `${ffmpeg} -v error -i ${original} -s 96x64 ${options} -c:a copy ${files[0]} && ffmpeg -v error -i ${files[0]} ${copies}`,
      { cwd },
    );
    t.equal(made.status, 0, made.stderr);
    for (const file of files) {
      const after = captions(await recordsOf(`${cwd}/${file}`));
      t.strictSame(texts(after), texts(before), file);
      t.ok(within(lag(after, before, 'start'), -FRAME, FRAME), `${file}: at the same times`);
    }
  });
}
