#!/usr/bin/env node
// Runs the bundle of the same name from its compiled form. A V8 other than the one that built it
// refuses that form, and compiles the text instead.
const { readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const bundle = __filename.replace(/cjs$/, 'bundle');
const options = { filename: bundle, cachedData: readFileSync(`${bundle}.v8`) };
new Script(readFileSync(bundle, 'utf8'), options).runInThisContext()(require, __filename);
