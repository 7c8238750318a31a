#!/usr/bin/env node
import { parseCommand, runFilter } from '../lib/cli/tool.js';
import { createThreadedSlicer } from '../lib/pipeline/slice.js';
import { THREADED_SLICE_OPTIONS } from '../lib/pipeline/stage-options.js';

const args = parseCommand({
  name: 'vbi-slice',
  about: 'Turn raw VBI waveforms into bits, off air or from tape. Sliced records pass through.',
  options: THREADED_SLICE_OPTIONS,
  examples: [
    ['vbi-read sim | $0 | tt-decode --page 100 | tt-export text', 'A page off air'],
    [
      "vbi-read tape.vbi | $0 | tt-decode --merge | tt-export html --output 'pages/%s.%e'",
      'The pages on a video tape',
    ],
    ['vbi-read tape.vbi | $0 --keep-raw | vbi-dump --scope scope.png', 'See the waveforms'],
  ],
});

runFilter(args, ['raw', 'sliced'], (report) => createThreadedSlicer({ ...args, report }));
