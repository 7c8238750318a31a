// What every tool does alike: help, usage errors, bad input, closed pipes and full disks.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { seededRandom } from '../../lib/coding/random.js';
import { needs, ROOT, scratch, sh } from '../support/tools.js';

const { bin, version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const cwd = scratch();
const run = (command) => sh(command, { cwd });
const oneLine = (pattern) => new RegExp(`^[^\\n]*${pattern}[^\\n]*\\n$`);

const random = seededRandom(1);
writeFileSync(
  join(cwd, 'random'),
  Uint8Array.from({ length: 300_000 }, () => 256 * random()),
);
run(
  `vbi-read sim --frames 20 > raw; vbi-read sim --sliced --frames 200 > sliced; tt-decode sliced > pages`,
);

/** Each tool that reads records, with an input that it takes. */
const READERS = [
  ['vbi-slice', 'raw'],
  ['tt-decode', 'sliced'],
  ['cc-decode', 'sliced'],
  ['tt-export text', 'pages'],
  ['vbi-write t42', 'sliced'],
  ['vbi-dump', 'sliced'],
];

t.test('help, version and manual', async (t) => {
  t.strictSame(
    readdirSync(join(ROOT, 'tools')).map((name) => name.slice(0, -3)),
    Object.keys(bin),
  );
  for (const [tool, file] of Object.entries(bin)) {
    const help = run(`node ${join(ROOT, file)} --help`);
    t.match(help, { status: 0, stdout: /^Usage: [^]*\nOptions:\n[^]*\nExamples:\n/ }, tool);
    t.match(run(`${tool} --version`).stdout, version);
    const page = readFileSync(join(ROOT, `dist/man/${tool}.1`), 'utf8').replaceAll('\\-', '-');
    const flags = [...help.stdout.matchAll(/^ +(?:-\w+, +)?(--?[a-z][\w-]+)/gm)].map(
      ([, flag]) => flag,
    );
    t.strictSame(
      flags.filter((flag) => !page.includes(flag)),
      [],
      'the manual page has every flag',
    );
  }
});

t.test('manual pages are sound', needs('man'), async (t) => {
  const { stdout, stderr } = sh('for page in dist/man/*; do man --warnings -l $page; done');
  t.equal(stderr, '');
  t.match(stdout, /vbi-slice - turn raw VBI waveforms into bits/);
});

t.test('completion', async (t) => {
  const complete = (words) =>
    sh(`. dist/completions/vbikit.bash; _vbikit ${words}; echo "\${COMPREPLY[@]}"`).stdout.trim();
  t.equal(complete('tt-decode --su tt-decode'), '--subtitles');
  t.equal(complete('vbi-slice a --mode'), 'auto air');
  t.equal(complete('tt-export pn tt-export'), 'png');
  t.equal(complete('vbi-write t vbi-write'), 't33 t34 t42 ts');
  await t.test('zsh', needs('zsh'), async (t) => {
    const show = '_arguments() { print -l -- "$@" }; service=vbi-slice; . dist/completions/_vbikit';
    t.match(
      sh('zsh -c "$SHOW"', { env: { SHOW: show } }).stdout,
      /^\*--mode\[.*\]:value:\(auto air tape\)$/m,
    );
  });
});

t.test('usage errors', async (t) => {
  for (const [command, said] of [
    ['tt-decode --pgae 100', 'did you mean --page'],
    ['vbi-read sim --frames abc', '--frames takes a whole number'],
    ['vbi-read sim --frames 1 --frames 2', 'given twice'],
    ['vbi-slice --mode fast', '--mode takes auto, air, tape'],
    ['tt-decode --page', '--page needs a value'],
    ['vbi-read absent.vbi', 'no such file'],
    ['tt-decode absent.vbr', 'no such file'],
    ['vbi-proxy sim --socket absent/a.sock', 'there is no folder absent; make it'],
    ['tt-serve --static random < pages', 'not a folder; check the name'],
    ['vbi-read raw --format raw --card bt8x8 --samples 9000', 'from 1 to 8192'],
    ['vbi-read raw --format raw --card bt8x8 --lines 500', 'up to 64 lines'],
  ]) {
    t.match(run(command), { status: 2, stdout: /^$/, stderr: oneLine(said) }, command);
  }
  t.match(sh('VBI_SOURCE=sim vbi-read --frames 1 | vbi-dump').stdout, /source sim/, '$VBI_SOURCE');
});

t.test('bad input', async (t) => {
  t.match(
    run('vbi-read < random'),
    { status: 2, stdout: /^$/, stderr: oneLine('--') },
    'vbi-read: random bytes',
  );
  t.match(run(': | vbi-read'), { status: 0, stderr: oneLine('empty') }, 'vbi-read: nothing');
  for (const ending of ['tti', 'ep1', 'url', 'scc', 'srt', 'sliced', 'tbc', 'vbi']) {
    for (const flags of ['', '--list']) {
      t.match(
        run(`cp random random.${ending}; vbi-read random.${ending} ${flags}`),
        { status: 2, stdout: /^$/, stderr: oneLine(`random.${ending}`) },
        `vbi-read ${flags}: random bytes named .${ending}`,
      );
    }
  }
  t.match(run(': | vbi-read --list'), { status: 0, stdout: /^$/, stderr: oneLine('empty') });
  t.match(run('echo hello | vbi-read'), { status: 2, stderr: oneLine('6 bytes cannot be') });
  t.match(run(': | tt-serve --port 0 -q'), { status: 1, stderr: oneLine('empty') });
  t.match(
    run(`tt-export text --input pages -o '/proc/none/%s'`),
    { status: 2, stderr: oneLine('cannot write') },
    'a folder that cannot be made',
  );
  t.match(run('vbi-read sliced --list'), {
    status: 0,
    stdout: /^sliced: vbr, one stream\n( {2}.*\n)*$/,
  });
  for (const [tool, input] of READERS) {
    t.match(
      run(`: | ${tool}`),
      { status: tool.endsWith('-decode') ? 1 : 0, stderr: oneLine('empty') },
      `${tool}: nothing`,
    );
    t.match(
      run(`${tool} < random`),
      { status: 2, stderr: oneLine('not a vbikit record stream') },
      `${tool}: random bytes`,
    );
    t.match(
      run(`${tool} < ${input} > /dev/full`),
      { status: 2, stderr: /disk is full[^\n]*\n$/ },
      `${tool}: a full disk`,
    );
    const damaged = `{ head -c 3000 ${input}; head -c 500 random; tail -c +3400 ${input} | head -c -40; }`;
    t.match(
      run(`${damaged} | ${tool}`),
      { status: 0, stderr: /records skipped: 2\n/ },
      `${tool}: damaged and cut`,
    );
  }
  for (const [command, said] of [
    ['tt-decode raw', 'this is raw VBI; put vbi-slice before tt-decode'],
    ['tt-export png < sliced', 'this is sliced VBI; put tt-decode'],
    ['vbi-slice pages', 'these are pages'],
    ['vbi-write t42 < raw', 'put vbi-slice before vbi-write'],
  ]) {
    t.match(run(command), { status: 2, stderr: oneLine(said) }, command);
  }
});

t.test('files that are named by mistake', async (t) => {
  run(`tt-store mistake.db pages; echo {} > tape.tbc.json
    tt-decode --page 888 sliced | tt-export ttml --output mistake.%e
    tt-decode --page 100 sliced | tt-export png > mistake.png`);
  for (const [name, said] of [
    ['mistake.db', 'read it with tt-store get'],
    ['tape.tbc.json', 'is the metadata of a TBC file; name tape.tbc'],
    ['mistake.ttml', 'is TTML.*convert it to SRT'],
    ['mistake.png', 'is a still picture'],
  ]) {
    t.match(run(`vbi-read ${name}`), { status: 2, stdout: /^$/, stderr: oneLine(said) }, name);
  }
});

t.test('how a pipeline ends', async (t) => {
  const statuses = (command) => run(`${command} > /dev/null; echo \${PIPESTATUS[@]}`);
  const stages = ['vbi-read sim', 'vbi-slice', 'tt-decode', 'tt-export ppm'];
  for (let count = 1; count <= stages.length; count++) {
    const result = statuses(`${stages.slice(0, count).join(' | ')} | head -c 10`);
    t.match(
      result,
      { stdout: /^(0 )+0\n$/, stderr: /^(.*several ppm.*\n)?$/ },
      `a pipe closed after ${stages[count - 1]}`,
    );
  }
  t.match(
    statuses('vbi-read sliced | tt-decode --page 100,777 | tt-export text'),
    { stdout: '0 1 0\n', stderr: /777/ },
    'a missing page',
  );
  t.match(
    statuses('vbi-read sliced absent | tt-decode | tt-export text'),
    { stdout: '2 2 2\n' },
    'a failure is passed on',
  );
  t.match(
    statuses('vbi-read absent | vbi-slice | tt-decode --page 100 | tt-export png'),
    { stdout: '2 2 2 2\n', stderr: oneLine('absent') },
    'and said once',
  );
  t.match(
    statuses('vbi-read sim | vbi-slice | tt-decode | tt-export text --output /dev/full'),
    { stdout: '0 0 0 2\n' },
    'a full disk at the end',
  );

  const limited = run("ulimit -f 8; tt-export ppm --output 'full/%s.%e' < pages");
  t.match(
    limited,
    { status: 2, stderr: oneLine('raise the limit') },
    'a file that cannot be finished',
  );
  t.strictSame(readdirSync(join(cwd, 'full')), [], 'is not left half written');
  // Node 24 itself does not start under a data limit of 400 MB, so the limit here is twice that.
  t.match(
    run('ulimit -d 800000 -n 32; vbi-read raw | vbi-slice | tt-decode --page 100 | tt-export png'),
    { status: 0 },
    'modest limits are enough',
  );
  t.match(
    run('vbi-read sliced --stats --quiet > /dev/null').stderr,
    oneLine('200 frames read.* in '),
    '--stats',
  );
});

t.test('what joined recordings hide is said', async (t) => {
  run(`vbi-read sliced absent > failed; head -c -32 sliced | vbi-slice > cut`);
  for (const [command, said] of [
    ['cat sliced raw | tt-decode', 'raw frames that could not be used .put vbi-slice .*: 20'],
    ['cat pages sliced | tt-export text', 'sliced frames that could not be used .*: 200'],
    ['cat failed sliced | tt-decode', 'the stage that wrote a part of the input failed'],
    ['tt-decode failed sliced', 'the stage that wrote failed failed'],
    ['tt-decode cut', 'cut was made from a stream that was cut short'],
    ['vbi-read cut', 'cut was made from a stream that was cut short'],
  ]) {
    t.match(run(`${command} > /dev/null`), { status: 0, stderr: oneLine(said) }, command);
  }
  t.equal(run('vbi-slice -q --keep-raw raw | tt-decode > /dev/null').stderr, '', '--keep-raw');
});

t.test('no binary on a terminal', needs('script'), async (t) => {
  t.match(run('script -qec "vbi-read sim" /dev/null'), {
    status: 2,
    stdout: /the output is binary/,
  });
});

t.test('a record of a later version passes through every filter', async (t) => {
  const frozen = join(ROOT, 'test/frozen/records-v1.vbr');
  for (const filter of ['vbi-read', 'vbi-slice', 'tt-decode', 'tt-decode --merge', 'cc-decode']) {
    t.match(run(`cat sliced ${frozen} | ${filter} | vbi-dump`).stdout, /unknown.*900/, filter);
  }
});

t.test('a tool that writes elsewhere leaves a shared stdout blocking, as tee needs', async (t) => {
  const O_NONBLOCK = 0o4000;
  for (const [tool, input] of [
    ['tt-store shared.db', 'pages'],
    ["tt-export png --output 'shared/%s.%e'", 'pages'],
    ['vbi-write ts --output shared.ts', 'sliced'],
    ['vbi-dump --scope shared.png', 'raw'],
  ]) {
    // Once more than a pipe holds has been sent, the tool is reading.
    const send = `for _ in $(seq $((1 + 200000 / $(wc -c < ${input})))); do cat ${input}; done`;
    const { stdout } = run(
      `{ { ${send}; grep flags /proc/self/fdinfo/3 >&3; } | ${tool} -q; } 3>&1 | cat`,
    );
    t.equal(parseInt(/flags:\s*(\d+)/.exec(stdout)[1], 8) & O_NONBLOCK, 0, tool);
  }
});
