#!/usr/bin/env node
import { parseCommand, runFilter } from '../lib/cli/tool.js';
import { createDecoder, DECODE_OPTIONS } from '../lib/pipeline/decode.js';

const args = parseCommand({
  name: 'tt-decode',
  about: 'Assemble teletext packets into pages.',
  options: DECODE_OPTIONS,
  examples: [
    ['vbi-read service.t42 | $0 --page 100 | tt-export png > 100.png', 'One page'],
    ["vbi-read service.t42 | $0 | tt-export html --output 'pages/%s.%e'", 'Every page'],
    ['vbi-read film.ts | $0 --subtitles --language deu | tt-export srt', 'Subtitles'],
    ['vbi-read tape.vbi | vbi-slice | $0 --merge | tt-export text', 'Pages from tape'],
    ['$0 --merge --year 1983-1988 tape.vbr | tt-export json', 'The same, dated by weekday'],
  ],
});

runFilter(args, 'sliced', (report) => createDecoder({ ...args, report }));
