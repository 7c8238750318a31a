import t from 'tap';
import { DuplicateDetector } from '../../lib/teletext/merge/duplicates.js';

const detector = new DuplicateDetector();

/** Names an input whose frames all hold this number, and says whether its last was a duplicate. */
function isDuplicate(number: number, frames: number) {
  const bytes = new Uint8Array(Uint32Array.from({ length: 11 }, () => number).buffer, 0, 42);
  const lines = [{ service: 'teletext', field: 1, line: 7, quality: 255, bytes }];
  const frame = { type: 'sliced', time: 0, sequence: 0, flags: 0, lines };
  detector.beginInput();
  return Array.from({ length: frames }, () => detector.add(frame)).at(-1);
}

// Together these are more than the six hours of frames that can be remembered.
for (let number = 1; number <= 1100; number++) isDuplicate(number, 500);
t.ok(isDuplicate(1100, 500), 'inputs that are forgotten make room for new ones');
t.ok(isDuplicate(1100 - 255, 500), 'the latest 256 inputs are remembered');
t.notOk(isDuplicate(1100 - 256, 500), 'and no earlier one');

// Three long inputs are more than six hours by themselves.
for (const number of [2001, 2002, 2003]) isDuplicate(number, 200_000);
t.ok(isDuplicate(2003, 200_000), 'the latest input is remembered whole');
t.ok(isDuplicate(2002, 10), 'naming it again forgets nothing');
t.notOk(isDuplicate(2001, 10), 'the oldest has made room for it');
