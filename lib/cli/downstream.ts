/** Carries records through a tool's stage to stdout. */
import { fstatSync } from 'node:fs';
import { VbiError, type Report } from '../record/report.js';
import { NOTHING, type Feed, type Writer } from '../record/step.js';
import type { VbiRecord } from '../record/types.js';
import { Output } from '../stream/output.js';
import { drain, type Drain } from '../stream/drain.js';
import { tuneForStreams } from './engine.js';
import { isTerminal } from './terminal.js';

const STDOUT = 1;
/** While input keeps coming, output is gathered for no longer than this. */
const GATHER_MS = 20;

export function refuseTerminal(): void {
  if (isTerminal(STDOUT)) {
    throw new VbiError(
      'the output is binary; send it to a file or a pipe (vbi-dump shows it as text)',
    );
  }
}

export function isPiped(): boolean {
  return fstatSync(STDOUT).isFIFO();
}

export interface Hooks {
  /** Output that must go at once, asked for between batches. */
  readonly urgent?: () => Uint8Array | undefined;
  /** Output that the writer has gathered, asked for when it should wait no longer. */
  readonly gathered?: () => Uint8Array;
  /** The last output after the writer itself has failed. */
  readonly failed?: () => Iterable<Uint8Array>;
  /** Hears that the input has failed, before the writer is ended. */
  readonly inputFailed?: () => void;
}

/**
 * Batches in; out come the writes that must be waited for. A failure ends the step in good order,
 * so earlier output is kept.
 */
function writing(
  writer: Writer,
  output: Output,
  hooks: Hooks,
  fail: (error: unknown) => void,
): Drain<Iterable<VbiRecord>> {
  let flushedAt = 0;
  let broken = false;
  let starved = false;

  function* put(pieces: Iterable<Uint8Array | string>): Generator<Promise<void>> {
    for (const piece of pieces) {
      const pending = output.add(piece);
      if (pending) yield pending;
    }
  }

  function* flush(): Generator<Promise<void>> {
    flushedAt = Date.now();
    const gathered = hooks.gathered?.();
    if (gathered?.length) yield* put([gathered]);
    const pending = output.flush();
    if (pending) yield pending;
  }

  function* guarded(work: () => Iterable<Promise<void>>, hurry: boolean): Generator<Promise<void>> {
    const urgent = hooks.urgent?.();
    if (urgent) {
      yield* put([urgent]);
      yield* flush();
    }
    try {
      if (!broken) yield* work();
    } catch (error) {
      broken = true;
      fail(error);
      yield* put(hooks.failed?.() ?? NOTHING);
    }
    if (hurry || Math.abs(Date.now() - flushedAt) >= GATHER_MS) yield* flush();
  }

  function* write(records: Iterable<VbiRecord>): Generator<Promise<void>> {
    let reading = true;
    try {
      for (const record of records) {
        reading = false;
        const pieces = writer.push(record);
        if (pieces !== NOTHING) yield* put(pieces);
        if (writer.done) return;
        reading = true;
      }
    } catch (error) {
      if (!reading) throw error;
      starved = true;
      fail(error);
      hooks.inputFailed?.();
    }
  }

  return {
    push: (records) => guarded(() => write(records), false),
    idle: (waited) => guarded(() => put(writer.idle?.(waited) ?? NOTHING), true),
    end: () => guarded(() => put(writer.end()), true),
    close: () => writer.close?.(),
    get done() {
      return broken || starved || writer.done === true;
    },
  };
}

/** The records until they fail, which ends them in good order. */
async function* untilFailure(records: Feed, fail: (error: unknown) => void): Feed {
  try {
    yield* records;
  } catch (error) {
    fail(error);
  }
}

/** Ends when the records do or the writer is done. A failure is thrown once the output is whole. */
export async function writeDownstream(
  records: Feed,
  writer: Writer,
  report: Report,
  hooks: Hooks = {},
): Promise<void> {
  const failures: unknown[] = [];
  const fail = (error: unknown): void => void failures.push(error);
  const output = new Output(STDOUT);
  const inputs = untilFailure(records, (error) => {
    fail(error);
    hooks.inputFailed?.();
  });
  const drained = drain(inputs, writing(writer, output, hooks, fail));
  tuneForStreams();
  await drained;
  report.count('bytes written', output.written);
  if (failures.length > 0) throw failures[0];
}
