/** The one place where errors and signals become an exit status. */
import { closeSync, readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import type { Context } from '../container/container.js';
import { VbiError } from '../record/report.js';
import { getErrorCode, systemError } from '../record/system-error.js';
import { ClosedPipeError } from '../stream/output.js';
import { EXIT_FAILED, EXIT_MISSING, type ToolArguments } from './command.js';
import { createConsole, say, type Console } from './console.js';

/** The first signal asks a tool to finish, the second to stop reading, and the third kills it. */
const SIGNALS_TO_DIE = 3;
/** A finished tool exits after this many ms even if a thread or a child process is still open. */
const EXIT_DELAY_MS = 50;

export interface ToolContext extends Context {
  readonly report: Console;
  /** Fires on a second SIGINT or SIGTERM, as `signal` does on the first. */
  readonly forceSignal: AbortSignal;
}

/** A tool before this one in the pipe failed at once, and has said why. */
export class AlreadyReportedError extends Error {}

function describeFailure(error: unknown): string {
  if (error instanceof VbiError) return error.message;
  const { syscall, path } = error as NodeJS.ErrnoException;
  if (syscall && getErrorCode(error)) {
    return systemError(`${syscall} ${path ?? ''}`.trim(), error).message;
  }
  if (/allocation failed|out of memory|could not allocate/i.test(String(error))) {
    return 'out of memory; raise the limit (WebAssembly needs address space, so prefer ulimit -d to -v)';
  }
  const detail = process.env.VBIKIT_DEBUG && error instanceof Error ? error.stack : String(error);
  return `internal error (${detail}); please report it, with the output of VBIKIT_DEBUG=1`;
}

/**
 * Whether the tool was started with SIGHUP ignored, as by nohup. Node resets that setting before
 * any script runs, so only its traces can be seen: the command that the shell started, in `$_`, and
 * on Linux the ignored signals of the parent, of which SIGHUP is the lowest bit.
 */
function isHangupIgnored(): boolean {
  if (/(^|\/)nohup$/.test(process.env._ ?? '')) return true;
  try {
    return /^SigIgn:\s*\w*[13579bdf]$/m.test(readFileSync(`/proc/${process.ppid}/status`, 'utf8'));
  } catch {
    return false;
  }
}

/**
 * Node 24 lets V8's young generation grow to 128 MB, however little of it is in use, and the old one
 * to four times what is in use. On eight hours of teletext, the first flag takes the peak of
 * `tt-decode --merge` from 254 MB to about 170 MB, and the second to about 125 MB. Together they cost
 * it a quarter more processor time, and slicing, decoding and exporting 3% at most.
 */
function keepHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=100');
}

/** Starts a tool's work. When that is over, it reports how it went and ends the process. */
export function runTool(
  args: ToolArguments,
  work: (context: ToolContext) => Promise<void> | void,
): void {
  keepHeapSmall();
  // Node 20 resets the first flag whenever a thread starts, which costs 30 MB.
  process.on('worker', (worker) => worker.once('online', keepHeapSmall));

  const report = createConsole(args.tool, args);
  const controllers = [new AbortController(), new AbortController()];
  let signals = 0;
  function onSignal(name: NodeJS.Signals): void {
    controllers.at(signals)?.abort();
    if (++signals === SIGNALS_TO_DIE) process.removeAllListeners(name).kill(process.pid, name);
  }
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  // A terminal that closes can send several of these, so they do not count as further signals.
  const ignoresHangup = isHangupIgnored();
  process.on('SIGHUP', () => ignoresHangup || controllers[0].abort());
  // At exit Node 20 restores a terminal's modes, and aborts if the terminal has gone.
  process.once('SIGHUP', () => process.on('exit', () => [0, 1, 2].forEach((fd) => closeSync(fd))));
  // Past a file size limit, a write should fail as on a full disk rather than kill the process.
  // Windows has no such signal, and there Node takes the name for an event that never comes.
  process.on('SIGXFSZ', () => undefined);

  let finished = false;
  function finish(error?: unknown): void {
    if (finished) return;
    finished = true;
    const failed = error !== undefined && !(error instanceof ClosedPipeError);
    report.close();
    if (failed && !(error instanceof AlreadyReportedError)) {
      say(`${args.tool}: ${describeFailure(error)}`);
    }
    process.exitCode = failed ? EXIT_FAILED : report.missed ? EXIT_MISSING : 0;
    // Node is left to end by itself if it can: `process.exit` may hang while V8 is compiling
    // (nodejs/node#54918).
    setTimeout(() => process.exit(), EXIT_DELAY_MS).unref();
  }
  process.on('uncaughtException', finish);

  const context = { report, signal: controllers[0].signal, forceSignal: controllers[1].signal };
  (async () => work(context))().then(() => finish(), finish);
}
