// EIA-608 by 47 CFR 15.119, and SCC files. Codes are written without parity unless a test is about it.
import t from 'tap';
import { CHANNELS } from '../../lib/caption/codes.js';
import { createCaptionDecoder } from '../../lib/caption/decode.js';
import { encodePopOn, encodeRollUp } from '../../lib/caption/encode.js';
import { readXds, xdsPackets } from '../../lib/caption/xds-fields.js';
import { createXdsReader, encodeXds } from '../../lib/caption/xds.js';
import { withParity } from '../../lib/coding/hamming.js';
import { readScc } from '../../lib/container/scc/read.js';
import { formatTimecode, parseTimecode } from '../../lib/container/scc/timecode.js';
import { createSccWriter } from '../../lib/container/scc/write.js';
import { rowsOf } from '../../lib/page/text.js';
import { through } from '../../lib/record/step.js';
import { FrameFlag } from '../../lib/record/types.js';
import { captionsOf } from '../container/mpeg/streams.js';
import { listen } from '../support/report.js';

const CODES = {
  RCL: '1420',
  BS: '1421',
  DER: '1424',
  RU2: '1425',
  RU3: '1426',
  RDC: '1429',
  TR: '142a',
  RTD: '142b',
  EDM: '142c',
  CR: '142d',
  ENM: '142e',
  EOC: '142f',
  R1: '1140',
  R14: '1440',
  R15: '1460',
};

/** Words are names, four hex digits, `!` and four with their own parity, 'text', or +FRAMES. */
function pairsOf(script: string) {
  return script.match(/'[^']*'|\S+/g).flatMap((word) => {
    if (word[0] === '!') return [[...Buffer.from(word.slice(1), 'hex')]];
    if (word[0] === '+') return Array(Number(word)).fill([0x80, 0x80]);
    const codes =
      word[0] === "'" ? Buffer.from(word.slice(1, -1)) : Buffer.from(CODES[word] ?? word, 'hex');
    return Array.from({ length: Math.ceil(codes.length / 2) }, (_, at) =>
      [codes[2 * at], codes[2 * at + 1] ?? 0].map(withParity),
    );
  });
}

function framesOf(pairs, { field = 1, scanning = 525, first = 0 } = {}) {
  const line = { 525: [21, 284], 625: [22, 335] }[scanning][field - 1];
  const period = scanning === 525 ? 1_001_000 / 30 : 40_000;
  return [
    { type: 'source', time: 0, scanning, origin: 'test' },
    ...pairs.map((pair, at) => ({
      ...{ type: 'sliced', time: Math.round((first + at) * period), sequence: at, flags: 0 },
      lines: [{ service: 'caption', field, line, bytes: Uint8Array.from(pair), quality: 255 }],
    })),
  ];
}

/** The last screen, as `row:text`. */
function screen(pairs, { channel = 'CC1', clip = false, report = listen(), ...where } = {}) {
  const pages = [
    ...through(createCaptionDecoder({ channel, clip, report }), framesOf(pairs, where)),
  ];
  const last = pages.findLast(({ type }) => type === 'page');
  return (last ? rowsOf(last.page) : [])
    .flatMap((text, row) => (text.trim() ? [`${row + 1}:${text.trimEnd()}`] : []))
    .join('|');
}

const textsOf = (script, format) =>
  captionsOf(framesOf(pairsOf(script)), {}, format).map((cue) => cue.replace(/^\S+ /, ''));

t.test('the screen', async (t) => {
  for (const [name, script, expected, options] of [
    ['pop-on is unseen until flipped', "RCL R15 'Hi'", ''],
    ['and then shown', "RCL R14 'Hi' R15 'you' EOC", '14:Hi|15:you'],
    ['a doubled code acts once', "RCL RCL R15 R15 'Hi' EOC EOC", '15:Hi'],
    ['a third is a new code', 'RDC R15 1137 1137 1137 1137', '15:♪♪'],
    ['characters are never doubles', "RDC R15 'haha'", '15:haha'],
    ['a flip swaps the memories', "RCL R15 'A' EOC R14 'B' EOC +9 EOC", '15:A'],
    ['erasing the hidden memory', "RCL R15 'A' ENM R14 'B' EOC", '14:B'],
    ['erasing the screen', "RDC R15 'A' EDM", ''],
    [
      'every row has its preamble',
      "RDC 1140 'a' 1160 'b' 1240 'c' 1260 'd' 1540 'e' 1560 'f' 1640 'g' 1660 'h' 1740 'i' 1760 'j' 1040 'k' 1340 'l' 1360 'm'",
      '1:a|2:b|3:c|4:d|5:e|6:f|7:g|8:h|9:i|10:j|11:k|12:l|13:m',
    ],
    ['indents and tabs', "RDC 1472 1723 'x'", '15:       x'],
    ['a tab erases nothing', "RDC R15 'abcd' R15 1722 'X'", '15:abXd'],
    ['backspace', "RDC R15 'abc' BS BS 'd'", '15:abd'],
    ['delete to the end of the row', "RDC R15 'abcdefg' 1472 DER", '15:abcd'],
    ['the basic set is not ASCII', "RDC R15 '*\\^_`{|}~'", '15:áéíóúç÷Ññ'],
    ['special characters', 'RDC R15 1130 1133 1139 113f', '15:®¿ û'],
    [
      'an extended character replaces its stand-in',
      "RDC R15 'Gru' 1225 1225 's' 1334 'e'",
      '15:Grüße',
    ],
    ['a mid-row code is a space', "RDC R15 'a' 112e 'b'", '15:a b'],
    ['roll-up keeps two rows', "RU2 'a' CR 'b' CR 'c'", '14:b|15:c'],
    ['or three', "RU3 'a' CR 'b' CR 'c' CR 'd'", '13:b|14:c|15:d'],
    ['a preamble moves the window', "RU2 'a' CR 1240 'b'", '2:a|3:b'],
    ['a smaller window drops the top', "RU3 'a' CR 'b' CR 'c' RU2", '14:b|15:c'],
    ['roll-up erases a pop-on caption', "RCL R1 'a' EOC RU2 'b'", '15:b'],
    ['a recording may start in mid-row', "'end.' RU2 CR 'Next'", '14:end.|15:Next'],
    ['but not with the end of an XDS packet', "'NBC' 0f1a RU2 CR 'Next'", '15:Next'],
    ['nor with text of unknown channel', "'com>' RCL R15 'Hi' EOC", '15:Hi'],
    ['a long row is kept whole', `RDC R15 '${'ab'.repeat(17)}'`, `15:${'ab'.repeat(17)}`],
    [
      'or cut as on a television',
      `RDC R15 '${'ab'.repeat(16)}cd'`,
      `15:${'ab'.repeat(15)}ad`,
      { clip: true },
    ],
    ['a character with bad parity is a block', "RDC R15 !c142 'C'", '15:A█C'],
    ['a damaged code gives way to its double', "RCL R15 'A' !94af EOC", '15:A'],
    ['a damaged double is no text', "RDC R15 'A' 1137 !1137", '15:A♪'],
    ['CC2 stays out of CC1', "RDC R15 'one' 1c29 1c60 'two' RDC '!'", '15:one!'],
    ['and has its own', "RDC R15 'one' 1c29 1c60 'two' RDC '!'", '15:two', { channel: 'CC2' }],
    ['T1 stays out of CC1', "RU2 'cap' TR 'te' RU2 'tion' RTD 'xt'", '15:caption'],
    [
      'and has its own',
      "RU2 'cap' TR 'te' RU2 'tion' RTD 'xt' CR 'more'",
      '1:text|2:more',
      { channel: 'T1' },
    ],
    [
      'XDS stays out of CC3',
      "1525 'ab' 0103 'Title' 0f00 1525 'cd'",
      '15:abcd',
      { channel: 'CC3', field: 2 },
    ],
    ['field 2 stays out of CC1', "1525 'ab'", '', { field: 2 }],
    ['625 lines', "1529 R15 'PAL'", '15:PAL', { channel: 'CC3', field: 2, scanning: 625 }],
  ]) {
    t.equal(screen(pairsOf(script), options), expected, name);
  }
  for (const [index, channel] of CHANNELS.entries()) {
    const pairs = index < 4 ? encodePopOn('Él ♪ {ü}', channel) : encodeRollUp('Él ♪ {ü}', channel);
    const found = CHANNELS.filter((each) =>
      screen(pairs, { channel: each, field: index & 2 ? 2 : 1 }).endsWith('Él ♪ {ü}'),
    );
    t.strictSame(found, [channel], `what is encoded for ${channel} is there alone`);
  }
  const report = listen();
  screen(pairsOf("1c29 'two'"), { report });
  t.match(report.heard.missing, [/nothing was shown on CC1.*try --channel CC2/]);
});

t.test('cues', async (t) => {
  t.strictSame(
    textsOf("RDC 1468 'red' 112e 'slant' 1123 'under' 1020 'back' +30", 'vtt'),
    [
      '<c.red>red</c> <c.red><i>slant</i></c> <c.lime><u>under</u></c> <c.lime.bg_white><u>back</u></c>',
    ],
    'italics keep the colour, and a colour ends italics',
  );
  const rolled = "RU2 CR 'First row' +40 CR 'Second row' +40 CR 'Third row' +40";
  t.strictSame(
    textsOf(`${rolled} RCL ENM R15 'Popped' EOC +40 EDM`),
    ['First row', 'Second row', 'Third row', 'Popped'],
    'roll-up, then pop-on: each text once',
  );
  t.strictSame(textsOf(rolled, 'srt,repeat'), [
    'First row',
    'First row|Second row',
    'Second row|Third row',
  ]);
  t.strictSame(
    textsOf("RU2 CR 'Wrog' BS 'ng word' +40"),
    ['Wrong word'],
    'a correction is no new cue',
  );
  t.strictSame(
    textsOf("RU2 CR 'No.' +40 CR 'No.' +40 CR 'No.' +40"),
    ['No.', 'No.', 'No.'],
    'a row that is said again is kept',
  );
});

function scc(body: string) {
  const report = listen();
  return {
    records: [...readScc(`Scenarist_SCC V1.0\n\n${body}\n`, 'a.scc', report)],
    ...report.heard,
  };
}
const written = (records, options = {}) =>
  [...through(createSccWriter(options, listen()), records)].join('');
const HELLO = '9420 9420 9470 9470 c845 4c4c 4f80 942f 942f';

t.test('SCC in', async (t) => {
  const late = (code) =>
    captionsOf(scc(`00:00:01:00\t9420 9470 c1c2\n\n${code}\t942f`).records)[0].split('-')[0];
  t.equal(late('01:00:00:00'), '3603.6', 'non-drop code runs slow');
  t.equal(late('00:10:00;00'), '599.999', 'drop-frame code keeps time');
  const long = `00:00:01:00\t9420 9420 9470 9470 ${'c1c2 '.repeat(15)}${'8080 '.repeat(5)}942f 942f\n\n00:00:03:00\t942c 942c`;
  t.match(captionsOf(scc(long).records), [/^1\.802-3\.003 /], 'word 25 is 24 frames late');
  const expected = ['1.235-3.003 HELLO'];
  const clean = `00:00:01:00\t${HELLO}\n\n00:00:03:00\t942c 942c`;
  const bare = scc(
    clean.replace(/\b[\da-f]{4}\b/g, (word) =>
      (parseInt(word, 16) & 0x7f7f).toString(16).padStart(4, '0'),
    ),
  );
  t.strictSame(captionsOf(bare.records), expected, 'with no parity it decodes');
  t.match(bare.warnings, [/parity/], 'and warns');
  for (const [name, body] of [
    ['spaces and capitals', clean.replaceAll('\t', '   ').toUpperCase()],
    ['CRLF and no blank lines', clean.replaceAll('\n\n', '\r\n')],
    ['a wrapped line', clean.replace('c845 ', 'c845\n')],
  ]) {
    const { records, warnings } = scc(body);
    t.strictSame([captionsOf(records), warnings], [expected, []], name);
  }
  const broken = scc(clean.replace('4c4c', '4cXc'));
  t.strictSame(captionsOf(broken.records), ['1.235-3.003 HEO'], 'a bad word takes its frame');
  t.match(broken.warnings, [/on line 3$/]);
  t.throws(() => scc('hello'), /line 3 should be a time code/);
  const second = scc(clean.replace(/94(2.)/g, '15$1'));
  t.strictSame(
    ['CC1', 'CC3'].map((channel) => captionsOf(second.records, { channel })),
    [[], expected],
    'the commands tell the field',
  );
  t.equal(scc('00:00:00:00\t0183 c1c2 8f6b').records[1].lines[0].line, 284, 'and so does XDS');
});

t.test('SCC out', async (t) => {
  for (const [frame, drop, plain] of [
    [29, '00:00:00;29', '00:00:00:29'],
    [1799, '00:00:59;29', '00:00:59:29'],
    [1800, '00:01:00;02', '00:01:00:00'],
    [17_982, '00:10:00;00', '00:09:59:12'],
    [107_892, '01:00:00;00', '00:59:56:12'],
  ]) {
    t.strictSame([formatTimecode(frame, true), formatTimecode(frame, false)], [drop, plain]);
    t.strictSame([parseTimecode(drop).frame, parseTimecode(plain).frame], [frame, frame]);
  }
  const text = `Scenarist_SCC V1.0\n\n00:00:01;29\t${HELLO}\n\n00:01:00;02\t942c 942c\n\n`;
  for (const file of [text, text.replace(/94(2.)/g, '15$1')]) {
    t.equal(
      written([...readScc(file, 'a.scc', listen())]),
      file,
      'a file of either field comes back as it was',
    );
  }
  t.match(
    written(framesOf(pairsOf('EDM !c142'), { scanning: 625, first: 50 }), { dropFrame: false }),
    /\n00:00:02:00\t942c c17f\n/,
    'from 625 lines, with parity set',
  );
  const late = framesOf(pairsOf('EDM')).with(1, { ...framesOf(pairsOf('EDM'))[1], time: 999_000 });
  t.match(written(late), /\n00:00:01;00\t/, 'there is no frame 30');
});

t.test('XDS', async (t) => {
  const fieldsOf = (pairs, report = listen()) => {
    const take = createXdsReader(report);
    return pairs
      .flatMap(([first, second]) => take({ field: 2, first, second }) ?? [])
      .map(readXds)
      .map(({ name, value }) => `${name}: ${value}`);
  };
  t.strictSame(
    fieldsOf(pairsOf("0103 'Star' 1525 'cc' 0203 ' Trek' 0f1d")),
    ['title: Star Trek'],
    'a packet goes on after captions',
  );
  const report = listen();
  t.strictSame(fieldsOf(pairsOf("0103 'Star Trek' 0f1e"), report), []);
  t.strictSame(report.heard.damage, { 'XDS packets that failed their check': 1 });
  const programme = {
    title: 'News',
    rating: 'TV-14',
    network: 'ABC',
    time: new Date('2001-02-03T04:05Z'),
  };
  t.strictSame(fieldsOf(xdsPackets(programme).flatMap(encodeXds)), [
    'title: News',
    'rating: TV-14',
    'network: ABC',
    'time: 2001-02-03 04:05 UTC',
  ]);
});

t.test('what the decoder drops is counted', async (t) => {
  const hear = (records, options = {}) => {
    const report = listen();
    Array.from(through(createCaptionDecoder({ ...options, report }), records));
    return report.heard;
  };
  const UNPLACED = 'caption characters dropped because no code named their channel';
  const UNSEEN = 'captions that were loaded but never shown';
  const PAST_ROW = 'caption characters lost past the end of a row';
  for (const [name, script, damage, options] of [
    ['a whole caption loses nothing', "RCL ENM R15 'ab' EOC ENM", {}],
    ['nor does a row that a roll-up command claims', "'abcd' RU2 CR 'ef'", {}],
    ['text before the first code', "'abc' RCL R15 'de' EOC", { [UNPLACED]: 3 }],
    ['text and never a code', "'abcd'", { [UNPLACED]: 4 }],
    ['text before the first mode', "R15 'ab' RCL ENM R15 'cd' EOC", { [UNSEEN]: 1 }],
    ['a caption cut off by the end', "RCL R15 'ab'", { [UNSEEN]: 1 }],
    ['columns past 32', `RDC R15 '${'x'.repeat(36)}'`, { [PAST_ROW]: 4 }, { clip: true }],
    ['columns past 80', `RDC R15 '${'x'.repeat(82)}'`, { [PAST_ROW]: 2 }],
    ['XDS is no caption', "'ab' 0f1d 0103 'Star' 0f1d 1529 'cd'", {}, { channel: 'CC3' }],
  ]) {
    const records = framesOf(pairsOf(script), { field: options?.channel ? 2 : 1 });
    t.strictSame(hear(records, options).damage, damage, name);
  }
  t.match(hear(framesOf(pairsOf("RDC 'ab' 1c29 'cd'"))).notes, [/text on CC2 too/]);
  const [source, frame] = framesOf(pairsOf('RDC'));
  t.strictSame(
    hear([source, { ...frame, lines: [{ ...frame.lines[0], line: 18 }, ...frame.lines] }]).damage,
    { 'caption pairs skipped because they are not on the caption line': 1 },
  );
  const withGap = framesOf(pairsOf("RCL R15 'captions' EOC"))
    .filter(({ sequence }) => sequence !== 4)
    .map((each) => ([0, 5].includes(each.sequence) ? { ...each, flags: FrameFlag.lost } : each));
  t.strictSame(
    hear(withGap).damage,
    { 'gaps in the input, where caption text or commands may be missing': 1 },
    'a gap is counted, unless it comes before all caption data',
  );
  const report = listen();
  const take = createXdsReader(report);
  for (const [first, second] of pairsOf("'ar' 0f1d 0103 'St' 0103 'Star Trek' 0f1d"))
    take({ field: 2, first, second });
  t.strictSame(report.heard.damage, { 'XDS packets with no start or no end': 2 });
});
