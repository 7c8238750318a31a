// Runs every ```sh block of the README and the docs, and follows every link in them.
// ```console blocks need hardware or never end: their tools and flags are checked against --help.
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { needs, ROOT, scratch, sh } from '../support/tools.js';

const DOCS = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const TOOLS = readdirSync(join(ROOT, 'dist/bin'));
const OUTSIDE = ['ffmpeg', 'parallel', 'zstd', 'flac', 'tape-channel'];

// The files that the examples speak of.
const stock = scratch();
cpSync(join(ROOT, 'samples'), join(stock, 'samples'), { recursive: true });
const made = sh(
  `set -e
  cp samples/magazine.t42 service.t42; cp samples/film.srt film.srt; cp samples/captions.scc film.scc
  vbi-read sim --frames 100 | vbi-write raw > capture.vbi
  vbi-read film.srt --language deu | vbi-write ts > film.ts
  vbi-read sim --sliced --frames 40 | vbi-write t42 --keep-empty | tape-channel --preset good --seed 1 > tape.vbi || cp capture.vbi tape.vbi`,
  { cwd: stock },
);
t.equal(made.status, 0, 'the files for the examples are made');

const blocksOf = (text, kind) =>
  [...text.matchAll(new RegExp(`^\`\`\`${kind}\\n([^]*?)^\`\`\``, 'gm'))].map(([, block]) => block);
const helps = new Map(TOOLS.map((tool) => [tool, sh(`${tool} --help`).stdout]));

function unknownFlags(block) {
  const commands = block
    .replaceAll('\\\n', ' ')
    .split(/[\n|;&]/)
    .map((command) =>
      command
        .replace(/^\$ |#.*/g, '')
        .trim()
        .split(/\s+/),
    );
  return commands.flatMap(([tool, ...words]) =>
    words.filter(
      (word) =>
        /^--?[a-z]/.test(word) &&
        helps.has(tool) &&
        !helps.get(tool).includes(word.replace(/^--no-|=.*/g, '')),
    ),
  );
}

for (const doc of DOCS) {
  t.test(doc, async (t) => {
    const text = readFileSync(join(ROOT, doc), 'utf8');
    const links = [
      ...text.replace(/^```[^]*?^```|`.*?`/gm, '').matchAll(/\]\((?!https?:|#)([^)#]+)/g),
    ].map(([, link]) => link);
    t.strictSame(
      links.filter((link) => !existsSync(join(ROOT, dirname(doc), link))),
      [],
      'its links lead somewhere',
    );
    t.strictSame(blocksOf(text, 'console').flatMap(unknownFlags), [], 'its flags exist');

    const cwd = scratch();
    cpSync(stock, cwd, { recursive: true });
    for (const block of blocksOf(text, 'sh')) {
      const programs = OUTSIDE.filter((program) => new RegExp(`(^|[\\s(])${program} `).test(block));
      await t.test(block.split('\n')[0], needs(...programs), async (t) => {
        const { status, stderr } = sh(`set -e\n${block}`, { cwd });
        t.equal(status, 0, 'runs', { stderr });
      });
    }
  });
}

t.test('the README lists every doc', async (t) => {
  const readme = readFileSync(join(ROOT, 'README.md'), 'utf8');
  t.strictSame(
    DOCS.slice(1).filter((doc) => !readme.includes(`(${doc})`)),
    [],
  );
});
