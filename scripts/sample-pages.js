// Splits the simulator's magazine into a TTI file for each page, in the folder that is named.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const pages = new Map();
for (const subpage of readFileSync('lib/sim/magazine.txt', 'latin1').split(/^(?=PN,)/m)) {
  const number = subpage.slice('PN,'.length, 'PN,100'.length);
  pages.set(number, (pages.get(number) ?? '') + subpage.replaceAll('\n', '\r\n'));
}
for (const [number, text] of pages) {
  writeFileSync(join(process.argv[2], `P${number}.tti`), text, 'latin1');
}
