// Stands in for node:assert, which is slow to load, and of which yargs needs only these.
export function strictEqual(actual, expected, message) {
  if (actual !== expected) throw new Error(message);
}

export function notStrictEqual(actual, expected, message) {
  if (actual === expected) throw new Error(message);
}
