// Turns kernels and text assets into modules under lib/generated/, so that the library reads no
// file at run time. lib/**/kernels/NAME.ts becomes NAME-kernel.ts, exporting its WebAssembly;
// lib/**/NAME.txt, NAME.css and NAME.client.ts become NAME-txt.ts, NAME-css.ts and NAME-client.ts.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';

const OUT = 'lib/generated';
/** Any kernel may import from this folder. */
const SHARED_KERNELS = 'lib/coding/kernels';

/** The least memory that a kernel accepts, which is what its tables take. */
function pagesOf(wasm) {
  const module = new WebAssembly.Module(wasm);
  for (let initial = 0; ; initial++) {
    try {
      new WebAssembly.Instance(module, { env: { memory: new WebAssembly.Memory({ initial }) } });
      return initial;
    } catch (error) {
      if (!error.message.includes('memory import')) throw error;
    }
  }
}

async function compileKernel(path) {
  const { default: asc } = await import('assemblyscript/asc');
  let wasm;
  const flags = [
    ...'-O3 --enable simd --runtime stub --noAssert --use abort='.split(' '),
    ...'--importMemory --zeroFilledMemory -o out.wasm'.split(' '),
  ];
  const { error, stderr } = await asc.main([path, ...flags], {
    writeFile: (_name, contents) => void (wasm = contents),
  });
  if (error) throw new Error(`${path}: ${stderr.toString()}`);
  return { pages: pagesOf(wasm), base64: Buffer.from(wasm).toString('base64') };
}

async function bundleClient(path) {
  const { build } = await import('esbuild');
  const options = { bundle: true, minify: true, write: false, format: 'iife', target: 'es2020' };
  return (await build({ entryPoints: [path], ...options })).outputFiles[0].text;
}

const readText = (path) => readFileSync(path, 'utf8');

// A kernel file whose name begins with _ is only imported by the others.
const KINDS = [
  { pattern: /kernels\/([^_/][^/]*)\.ts$/, suffix: 'kernel', make: compileKernel },
  { pattern: /([^/]+)\.client\.ts$/, suffix: 'client', make: bundleClient },
  { pattern: /([^/]+)\.txt$/, suffix: 'txt', make: readText },
  { pattern: /([^/]+)\.css$/, suffix: 'css', make: readText },
];

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const folderChangedAt = (folder) =>
  Math.max(...readdirSync(folder).map((name) => changedAt(join(folder, name))));

mkdirSync(OUT, { recursive: true });
for (const name of readdirSync('lib', { recursive: true })) {
  const path = `lib/${name.replaceAll(sep, '/')}`;
  const kind = KINDS.find(({ pattern }) => pattern.test(path));
  if (!kind) continue;
  const target = join(OUT, `${kind.pattern.exec(path)[1]}-${kind.suffix}.ts`);
  const sources = [dirname(path), SHARED_KERNELS].map(folderChangedAt);
  if (changedAt(target) > Math.max(...sources, changedAt(import.meta.filename))) continue;
  const value = await kind.make(path);
  const type = typeof value === 'string' ? ': string' : '';
  const note = `// Made from ${basename(path)} by scripts/generate.js.`;
  writeFileSync(
    target,
    `${note}\nconst value${type} = ${JSON.stringify(value)};\nexport default value;\n`,
  );
}

const { version } = JSON.parse(readText('package.json'));
writeFileSync(join(OUT, 'version.ts'), `export default '${version}';\n`);
