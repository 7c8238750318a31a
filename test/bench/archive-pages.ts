// Writes a stream of short, distinct pages: `archive-pages.ts FIRST COUNT`.
import { createRecordWriter } from '../../lib/record/writer.js';
import { Output } from '../../lib/stream/output.js';
import { recordOf, service } from '../archive/pages.js';

const [first, count] = process.argv.slice(2).map(Number);
const [writer, output] = [createRecordWriter(), new Output(1)];
const pages = service(4, 125, first);
for (let made = 0; made <= count; made++) {
  for (const bytes of made < count ? writer.push(recordOf(pages.next().value)) : writer.end()) {
    await output.add(bytes);
  }
}
await output.flush();
