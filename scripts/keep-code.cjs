// Preloaded into a tool by warm.js: when the tool ends, saves the code that V8 has compiled for it.
const { writeFileSync } = require('node:fs');
const { Script } = require('node:vm');

// Code that was saved under other settings than a tool starts with would be refused.
require('node:v8').setFlagsFromString = () => {};

const { runInThisContext } = Script.prototype;
const file = process.argv[1].replace(/cjs$/, 'bundle.v8');
Script.prototype.runInThisContext = function () {
  process.on('exit', () => writeFileSync(file, this.createCachedData()));
  return runInThisContext.call(this);
};
