/** The three shapes of tool. Each owns input, output, signals, messages and the exit status. */
import type { Context } from '../container/container.js';
import type { Outcome } from '../record/framing.js';
import type { Report } from '../record/report.js';
import { chain, NOTHING, type Feed, type Filter, type Writer } from '../record/step.js';
import { createRecordWriter } from '../record/writer.js';
import { Output } from '../stream/output.js';
import type { ToolArguments } from './command.js';
import { isPiped, refuseTerminal, writeDownstream } from './downstream.js';
import { runTool } from './run.js';
import { withUpstream, type Accepts, type Upstream } from './upstream.js';

export { command, decimal, integer, parsed, serviceList } from './command.js';
export { runTool } from './run.js';

/** Few enough to stay in the processor's cache, and enough for several raw frames a write. */
const BLOCK_BYTES = 2 ** 18;

function writeRecords(
  upstream: Pick<Upstream, 'records'> & Partial<Upstream>,
  filter: Filter | undefined,
  { report, signal }: Context,
): Promise<void> {
  refuseTerminal();
  const writer = createRecordWriter(BLOCK_BYTES);
  let begun = false;
  let failed = false;
  let announced = false;
  // A tool that fails before it has anything to say tells the next stage, but leaves a file empty.
  const endAs = (outcome: Outcome): Iterable<Uint8Array> =>
    outcome === 'failed' && !begun && !isPiped() ? NOTHING : writer.end(outcome);
  const encoder: Writer = {
    push(record) {
      begun ||= !failed;
      return begun ? writer.push(record) : NOTHING;
    },
    end: () => endAs(failed ? 'failed' : (upstream.outcome ?? 'finished')),
  };
  return writeDownstream(upstream.records, filter ? chain(filter, encoder) : encoder, report, {
    urgent() {
      if (announced || !(signal.aborted || upstream.closing)) return undefined;
      announced = true;
      return writer.closing();
    },
    gathered: () => writer.take(),
    failed: () => endAs('failed'),
    inputFailed: () => void (failed = true),
  });
}

/** A tool that makes records. It stops on the first signal. */
export function runSource(args: ToolArguments, open: (context: Context) => Feed): Promise<void> {
  return runTool(args, (context) => writeRecords({ records: open(context) }, undefined, context));
}

/** A tool that turns records, from stdin or the files named as arguments, into other records. */
export function runFilter(
  args: ToolArguments,
  accepts: Accepts,
  create: (report: Report) => Filter | Promise<Filter>,
): Promise<void> {
  return runTool(args, (context) =>
    withUpstream(args.$0, args._.map(String), accepts, context, async (upstream, report) =>
      writeRecords(upstream, await create(report), context),
    ),
  );
}

export interface WriterToolOptions {
  /** The files to read, if they are not the arguments. None means stdin. */
  readonly files?: readonly string[] | undefined;
  /** Refuse to write to a terminal. */
  readonly binary?: boolean | undefined;
}

/** A tool that turns records into something else. What the writer yields goes to stdout. */
export function runWriter(
  args: ToolArguments,
  accepts: Accepts,
  create: (report: Report) => Writer | Promise<Writer>,
  { files = args._.map(String), binary = false }: WriterToolOptions = {},
): Promise<void> {
  return runTool(args, async (context) => {
    if (binary) refuseTerminal();
    await withUpstream(args.$0, files, accepts, context, async ({ records }, report) =>
      writeDownstream(records, await create(report), report),
    );
  });
}

/** Prints lines of text on stdout. */
export async function print(lines: readonly string[]): Promise<void> {
  const output = new Output(1);
  for (const line of lines) await output.add(`${line}\n`);
  await output.flush();
}
