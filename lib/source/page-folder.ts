/** A folder of page files. */
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Context } from '../container/container.js';
import { Ledger } from '../container/pages/ledger.js';
import { createNumberer, PAGE_FORMATS, type PageFormat } from '../container/pages/reader.js';
import type { Subpage } from '../container/pages/subpage.js';
import { readWhole } from '../container/text-file.js';
import { VbiError } from '../record/report.js';
import { systemError } from '../record/system-error.js';
import { openInput } from '../stream/input.js';

/** A whole service has a few thousand. */
const MAX_SUBPAGES = 20_000;
const HEAD_BYTES = 8192;

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false; // Whoever opens it says what is wrong.
  }
}

function filesIn(path: string): string[] {
  if (!isFolder(path)) return [path];
  try {
    return readdirSync(path, { recursive: true, encoding: 'utf8' })
      .filter((name) => !/(^|\/)\./.test(name))
      .sort()
      .map((name) => join(path, name))
      .filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
  } catch (error) {
    throw systemError(`read ${path}`, error);
  }
}

async function formatOf(
  file: string,
  context: Context,
): Promise<{ format: PageFormat; bytes: Uint8Array } | undefined> {
  const input = openInput(file, context);
  try {
    const head = await input.peek(HEAD_BYTES);
    const format =
      PAGE_FORMATS.find((known) => known.recognise(head)) ??
      PAGE_FORMATS.find(({ extensions }) =>
        extensions.some((extension) => file.toLowerCase().endsWith(extension)),
      );
    return format && { format, bytes: await readWhole(input) };
  } finally {
    input.close();
  }
}

/** The subpages of every page file in a folder and below it, in order of name, or of one file. */
export async function loadPages(path: string, context: Context): Promise<Subpage[]> {
  const { report } = context;
  const subpages: Subpage[] = [];
  const ledger = (context.ledger ??= new Ledger());
  const { taken } = ledger;
  const number = createNumberer(taken);
  const files = filesIn(path);
  // TTI files go first, so that pages without numbers take those that are left.
  for (const file of files.sort(
    (a, b) => Number(/\.ttix?$/i.test(b)) - Number(/\.ttix?$/i.test(a)),
  )) {
    try {
      const found = await formatOf(file, context);
      const own = found?.format.parse(found.bytes, file, report, number) ?? [];
      if (found && own.length === 0) report.warn(`${file} holds no page, and is skipped`);
      for (const subpage of own) taken.add(subpages[subpages.push(subpage) - 1].header.number);
    } catch (error) {
      if (!(error instanceof VbiError) || file === path) throw error;
      report.warn(error.message);
    }
    if (subpages.length > MAX_SUBPAGES)
      throw new VbiError(`${path} holds over ${MAX_SUBPAGES} subpages; read it in parts`);
  }
  if (subpages.length === 0)
    throw new VbiError(`${path} holds no page files; those are TTI, EP1 or edit.tf links`);
  return ledger.enter(subpages);
}
