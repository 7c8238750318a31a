// Bundles each tool into dist/tools/ and each lib/**/NAME.worker.ts into dist/workers/NAME.js.
// To start fast, a tool is one script, compiled ahead, that does without Node's module loader.
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename } from 'node:path';
import { build } from 'esbuild';
import { warmTools } from './warm.js';

const OUTSIDE = ['koffi', 'libsql', 'iconv-lite', 'pngjs'];
const STAND_INS = {
  'readable-stream': 'node:stream',
  'string-width': './scripts/stand-ins/string-width.js',
  assert: './scripts/stand-ins/assert.js',
};

/** Turns each import that is not bundled into a `require`, made where and when it is imported. */
const required = {
  name: 'required',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^.]/ }, ({ path, namespace }) => {
      if (namespace === 'required') return { path, external: true };
      const name = STAND_INS[path] ?? path;
      return isBuiltin(name) || OUTSIDE.includes(name)
        ? { path: name, namespace: 'required' }
        : undefined;
    });
    onLoad({ filter: /^/, namespace: 'required' }, async ({ path }) => {
      if (!isBuiltin(path)) return { contents: `module.exports = require('${path}');` };
      if (/^(node:)?module$/.test(path))
        return { contents: 'export const createRequire = () => require;' };
      // Name by name, so that those which nothing uses are dropped.
      const names = Object.keys(await import(path)).filter((name) => name !== 'default');
      const get = (name) => `/* @__PURE__ */ (() => require('${path}')${name})()`;
      const named = names.map((name) => `export const ${name} = ${get(`.${name}`)};`);
      return { contents: [...named, `export default ${get('')};`].join('\n') };
    });
  },
};

const SHARED = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  alias: STAND_INS,
  plugins: [required],
  logLevel: 'warning',
};

rmSync('dist/tools', { recursive: true, force: true });
rmSync('dist/bin', { recursive: true, force: true });
mkdirSync('dist/tools', { recursive: true });
mkdirSync('dist/bin');

const { outputFiles } = await build({
  ...SHARED,
  entryPoints: readdirSync('tools').map((name) => `tools/${name}`),
  outdir: 'dist/tools',
  write: false,
  minifyWhitespace: true,
  lineLimit: 200,
  // yargs would open stdout as a stream, only to learn a width that we do not use.
  define: { 'import.meta': '__meta', 'process.stdout.columns': 'undefined' },
});
for (const { path, text } of outputFiles) {
  const tool = basename(path, '.js');
  const meta = "const __meta = { url: require('node:url').pathToFileURL(__filename).href };";
  const source = `(async (require, __filename) => { 'use strict'; ${meta}\n${text.replace(/^#!.*/, '')}})`;
  writeFileSync(`dist/tools/${tool}.bundle`, source);
  writeFileSync(`dist/tools/${tool}.bundle.v8`, '');
  copyFileSync('scripts/launcher.cjs', `dist/tools/${tool}.cjs`);
  chmodSync(`dist/tools/${tool}.cjs`, 0o755);
  // Put dist/bin on the PATH to use the tools from a checkout.
  symlinkSync(`../tools/${tool}.cjs`, `dist/bin/${tool}`);
}

await build({
  ...SHARED,
  entryPoints: readdirSync('lib', { recursive: true })
    .filter((name) => name.endsWith('.worker.ts'))
    .map((name) => ({ in: `lib/${name}`, out: basename(name, '.worker.ts') })),
  outdir: 'dist/workers',
  banner: {
    js: "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);",
  },
});

warmTools();
