// Saves page 100 of any source as a picture and in a format of our own, and prints its links.
// Usage: node first-page.js [SOURCE]
import { decode, exportPages, nameOf, read, rowsOf, run, slice, standardRegistry } from 'vbikit';
import type { Format, VbiRecord } from 'vbikit';

const source = process.argv[2] ?? 'sim';

const markdown: Format<{ level: number }> = {
  name: 'markdown',
  extension: 'md',
  about: 'a heading and a block of text',
  mediaType: 'text/markdown',
  options: { level: { default: 1, min: 1, max: 6, about: 'level of the heading' } },
  create: ({ level, reveal }) => ({
    page(page) {
      const rows = rowsOf(page, reveal).map((row) => `    ${row.trimEnd()}\n`);
      return `${'#'.repeat(level)} Page ${nameOf(page)}\n\n${rows.join('')}`;
    },
  }),
};

async function printLinks(records: AsyncIterable<VbiRecord>): Promise<void> {
  for await (const record of records) {
    if (record.type !== 'page') continue;
    for (const { key, page } of record.page.links) if (key) console.log(key, page?.toString(16));
  }
}

await run(
  read(source),
  slice(),
  decode({ page: '100' }),
  exportPages(['png', 'markdown,level=2'], {
    output: '%s.%e',
    registry: standardRegistry().with(markdown),
  }),
);

await run(read(source), slice(), decode({ page: '100' }), printLinks);
