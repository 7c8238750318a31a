/** The one place where errors and signals become an exit status. */
import type { Context } from '../container/container.js';
import { VbiError } from '../record/report.js';
import { codeOfError, systemError } from '../record/system-error.js';
import { ClosedPipe } from '../stream/output.js';
import { EXIT_FAILED, EXIT_MISSING, type ToolArguments } from './command.js';
import { createConsole, say } from './console.js';
import { exit } from './engine.js';

/** The first signal asks a tool to finish, the second to stop reading; the third ends it. */
const SIGNALS_TO_DIE = 3;

export interface ToolContext extends Context {
  /** Fires on a second SIGINT or SIGTERM, as `signal` does on the first. */
  readonly insisted: AbortSignal;
}

/** A stage before this one failed at once, and has said why. */
export class AlreadySaid extends Error {}

function messageOf(error: unknown): string {
  if (error instanceof VbiError) return error.message;
  const { syscall, path } = error as NodeJS.ErrnoException;
  if (syscall && codeOfError(error))
    return systemError(`${syscall} ${path ?? ''}`.trim(), error).message;
  if (/allocation failed|out of memory|could not allocate/i.test(String(error))) {
    return 'out of memory; raise the limit (WebAssembly needs address space, so prefer ulimit -d to -v)';
  }
  const detail = process.env.VBIKIT_DEBUG && error instanceof Error ? error.stack : String(error);
  return `internal error (${detail}); please report it, with the output of VBIKIT_DEBUG=1`;
}

/** Runs a tool's work, reports how it went, and ends the process. */
export async function runTool(
  args: ToolArguments,
  work: (context: ToolContext) => Promise<void> | void,
): Promise<void> {
  const report = createConsole(args.$0, args);
  const controllers = [new AbortController(), new AbortController()];
  let signals = 0;
  function onSignal(name: NodeJS.Signals): void {
    controllers.at(signals)?.abort();
    if (++signals === SIGNALS_TO_DIE) process.removeAllListeners(name).kill(process.pid, name);
  }
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  // Past a file size limit, a write should fail as on a full disk rather than kill the process.
  process.on('SIGXFSZ', () => undefined);

  function finish(error?: unknown): never {
    const failed = error !== undefined && !(error instanceof ClosedPipe);
    report.close();
    if (failed && !(error instanceof AlreadySaid)) say(`${args.$0}: ${messageOf(error)}`);
    exit(failed ? EXIT_FAILED : report.missed ? EXIT_MISSING : 0);
  }
  process.on('uncaughtException', finish);

  try {
    await work({ report, signal: controllers[0].signal, insisted: controllers[1].signal });
  } catch (error) {
    finish(error);
  }
  finish();
}
