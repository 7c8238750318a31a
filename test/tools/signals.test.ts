// Signals at each stage of a running pipeline.
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PNG } from 'pngjs';
import t from 'tap';
import { jsonLines, scratch, sh, start } from '../support/tools.js';

const STAGES = [
  'vbi-read sim --realtime',
  'vbi-slice',
  'tt-decode',
  "tt-export png --output 'pages/%s-%v.%e'",
];

/** Runs the stages until the file is there, signals one of them or all, and gives their statuses. */
async function interrupt(stages, file, signal, victim = undefined) {
  const cwd = scratch();
  const noted = stages.map((stage, index) => `(echo $BASHPID > ${index}.pid; exec ${stage})`);
  const shell = start(`${noted.join(' | ')}; echo \${PIPESTATUS[@]}`, { cwd });
  let [stdout, stderr] = ['', ''];
  shell.stdout.on('data', (text) => (stdout += text));
  shell.stderr.on('data', (text) => (stderr += text));
  const closed = once(shell, 'close');
  while (!existsSync(join(cwd, file)) && shell.exitCode === null) await sleep(50);
  const pids = stages.map((_, index) => Number(readFileSync(join(cwd, `${index}.pid`))));
  for (const pid of victim === undefined ? pids : [pids[victim]]) process.kill(pid, signal);
  await closed;
  const left = pids.filter((pid) => existsSync(`/proc/${pid}`));
  return { cwd, statuses: stdout.trim(), stderr, left };
}

function picturesAreWhole(cwd) {
  const names = readdirSync(join(cwd, 'pages'));
  const whole = (name) =>
    name.endsWith('.png') && PNG.sync.read(readFileSync(join(cwd, 'pages', name))).width >= 480;
  return names.length > 0 && names.every(whole);
}

t.jobs = 3;
for (const signal of ['SIGINT', 'SIGTERM']) {
  for (const victim of [undefined, 0, 1, 2, 3]) {
    t.test(`${signal} to ${STAGES[victim] ?? 'every stage'}`, async (t) => {
      const { cwd, statuses, stderr, left } = await interrupt(
        STAGES,
        'pages/100-1.png',
        signal,
        victim,
      );
      t.strictSame({ statuses, stderr, left }, { statuses: '0 0 0 0', stderr: '', left: [] });
      t.ok(picturesAreWhole(cwd));
    });
  }
}

t.test('SIGHUP to every stage', async (t) => {
  const { statuses, stderr, left } = await interrupt(STAGES, 'pages/100-1.png', 'SIGHUP');
  t.strictSame({ statuses, stderr, left }, { statuses: '0 0 0 0', stderr: '', left: [] });
});

for (const [rule, launch, isWhole] of [
  ['ends a capture in good order', '', false],
  ['is ignored under nohup', 'nohup', true],
  ['is ignored if the parent ignores it', "trap '' HUP;", true],
]) {
  t.test(`SIGHUP ${rule}`, async (t) => {
    // A capture that the signal must end gets a minute, in case the shell is slow to send it.
    const frames = isWhole ? 50 : 1500;
    const { stdout } = sh(
      `${launch} vbi-read sim --realtime --frames ${frames} > a.vbr &
      until [ -s a.vbr ] || ! kill -0 $!; do sleep 0.02; done
      kill -HUP $! && wait $! && vbi-dump --summary < a.vbr`,
      { cwd: scratch() },
    );
    t.equal(/^Frames +(\d+)/m.exec(stdout)[1] === String(frames), isWhole);
  });
}

t.test('a stage that is killed outright is noticed', async (t) => {
  const { cwd, statuses, stderr, left } = await interrupt(STAGES, 'pages/100-1.png', 'SIGKILL', 1);
  t.match(
    { statuses, stderr, left },
    { statuses: /^0 137 /, stderr: /no end record/, left: { length: 0 } },
  );
  t.ok(picturesAreWhole(cwd));
});

t.test('after Ctrl-C, --merge still writes its pages, and a recording is whole', async (t) => {
  const watch =
    'bash -c "trap \'\' INT; tee sliced.vbr >(tt-decode --page 100 > /dev/null; touch seen; cat > /dev/null)"';
  const stages = [
    STAGES[0],
    STAGES[1],
    watch,
    'tt-decode --merge --quiet',
    'tt-export json --output pages.json',
  ];
  const { cwd, statuses } = await interrupt(stages, 'seen', 'SIGINT');
  t.equal(statuses, '0 0 0 0 0');
  t.ok(jsonLines(readFileSync(join(cwd, 'pages.json'), 'utf8')).some(({ page }) => page === '100'));
  t.equal(sh('vbi-read sliced.vbr > /dev/null', { cwd }).stderr, '');
});
