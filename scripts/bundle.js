// Bundles each tool into dist/tools/, and each lib/**/NAME.worker.ts into dist/workers/NAME.js.
// A tool that is one CommonJS file starts in less than half the time that its modules would take.
import { mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, relative } from 'node:path';
import { build } from 'esbuild';

/**
 * yargs needs string-width only to lay out the help, but loading it takes 30 ms for Unicode's
 * tables. This has it loaded by its first call.
 */
const loadStringWidthOnUse = {
  name: 'string-width on use',
  setup({ onResolve, onLoad }) {
    const namespace = 'on-use';
    onResolve({ filter: /^string-width$/, namespace: 'file' }, ({ resolveDir }) => ({
      path: relative('.', resolveDir),
      namespace,
    }));
    onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: "export default (...given) => require('string-width').default(...given);",
      resolveDir: path,
    }));
  },
};

const SHARED = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  // These hold native code, or are large and seldom needed.
  external: ['koffi', 'libsql', 'iconv-lite', 'pngjs', 'chardet'],
  // through2's readable-stream is a copy of Node's streams. Using Node's saves 8 ms on Node 24.
  alias: { 'readable-stream': 'node:stream' },
  plugins: [loadStringWidthOnUse],
  logLevel: 'warning',
};

/** Node's compile cache, from version 22.8 on, serves only the files that are loaded after it. */
const entryPoint = (tool) => `#!/usr/bin/env node
require('node:module').enableCompileCache?.();
require('./${tool}.bundle.cjs');
`;

const tools = readdirSync('tools').map((name) => basename(name, '.ts'));

for (const folder of ['dist/tools', 'dist/bin']) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
}

await build({
  ...SHARED,
  format: 'cjs',
  entryPoints: tools.map((tool) => `tools/${tool}.ts`),
  outdir: 'dist/tools',
  outExtension: { '.js': '.bundle.cjs' },
  minifyWhitespace: true,
  lineLimit: 200,
  supported: { 'dynamic-import': false },
  define: {
    'import.meta.url': '__moduleUrl',
    // yargs reads this as it loads, and Node then makes a pipe on stdout non-blocking. In
    // `tee >(tt-store …) | …` that pipe is tee's too, and tee fails. The help is not wrapped anyway.
    'process.stdout.columns': 'undefined',
  },
  banner: {
    js: "'use strict';const __moduleUrl=require('node:url').pathToFileURL(__filename).href;",
  },
});

for (const tool of tools) {
  writeFileSync(`dist/tools/${tool}.cjs`, entryPoint(tool), { mode: 0o755 });
  // Put dist/bin on the PATH to use the tools from a checkout. On Windows a link needs privileges.
  if (process.platform === 'win32') {
    writeFileSync(`dist/bin/${tool}.cmd`, `@node "%~dp0..\\tools\\${tool}.cjs" %*\r\n`);
  } else {
    symlinkSync(`../tools/${tool}.cjs`, `dist/bin/${tool}`);
  }
}

await build({
  ...SHARED,
  format: 'esm',
  entryPoints: readdirSync('lib', { recursive: true })
    .filter((name) => name.endsWith('.worker.ts'))
    .map((name) => ({ in: `lib/${name}`, out: basename(name, '.worker.ts') })),
  outdir: 'dist/workers',
  banner: {
    js: "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);",
  },
});
