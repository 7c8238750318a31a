/** Files that are whole or absent: each is written under another name, then renamed. */
import {
  closeSync,
  lstatSync,
  opendirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { VbiError } from '../record/report.js';
import { codeOfError, systemError } from '../record/system-error.js';
import { makeFolder } from '../stream/folder.js';
import type { Output } from './format.js';

export interface PendingFile {
  write(output: Output): void;
  /** Puts the file in its place. */
  finish(): void;
  /** Removes it, unless it was finished. */
  abandon(): void;
}

/** How many folders a writer remembers. */
const MAX_FOLDERS = 4096;

/** What these errors mean where a template gives the name. */
const CAUSES: Readonly<Partial<Record<string, string>>> = {
  EISDIR: 'it is a folder; add a file name such as /%s.%e',
  EEXIST: 'part of that path is not a folder; check the name',
};

function failure(path: string, error: unknown): VbiError {
  const cause = CAUSES[codeOfError(error) ?? ''];
  if (!cause) return systemError(`write ${path}`, error);
  return new VbiError(`cannot write ${path}: ${cause}`, { cause: error });
}

/** A device or a pipe, such as /dev/null. It takes a stream, and must never be replaced. */
export function isSpecialFile(path: string): boolean {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats !== undefined && !stats.isFile() && !stats.isDirectory();
  } catch {
    return false; // Writing will say what is wrong with the path.
  }
}

function openWithFolders(path: string): number {
  try {
    return openSync(path, 'w');
  } catch (error) {
    if (codeOfError(error) !== 'ENOENT') throw error;
    makeFolder(dirname(path));
    return openSync(path, 'w');
  }
}

/** The file that a finished draft replaces. Undefined if the path must be written in place. */
function placeOf(path: string): string | undefined {
  const entry = lstatSync(path, { throwIfNoEntry: false });
  if (!entry || entry.isFile()) return path;
  // /dev/stdout may lead to a file, which others hold open.
  const isLinkToFile =
    !path.startsWith('/dev/') && statSync(path, { throwIfNoEntry: false })?.isFile();
  return isLinkToFile ? realpathSync(path) : undefined;
}

/** A name for a file that is being written: hidden, and unlike any other run's. */
function newDraftName(): string {
  return `.vbikit-${Math.random().toString(36).slice(2)}.part`;
}

class Draft implements PendingFile {
  readonly #path: string;
  /** Where it is written and where it then goes, unless it is written in place. */
  #move: readonly [draft: string, place: string] | undefined;
  #descriptor: number | undefined;

  constructor(path: string, moveOf: (path: string) => [string, string] | undefined) {
    this.#path = path;
    try {
      const move = moveOf(path);
      this.#descriptor = openWithFolders(move ? move[0] : path);
      this.#move = move;
    } catch (error) {
      throw failure(path, error);
    }
  }

  write(output: Output): void {
    const bytes = typeof output === 'string' ? Buffer.from(output) : output;
    try {
      for (let at = 0; at < bytes.length;) {
        at += writeSync(this.#descriptor as number, bytes, at, bytes.length - at, null);
      }
    } catch (error) {
      throw this.#failure(error);
    }
  }

  finish(): void {
    try {
      this.#close();
      if (this.#move) renameSync(this.#move[0], this.#move[1]);
      this.#move = undefined;
    } catch (error) {
      throw this.#failure(error);
    }
  }

  abandon(): void {
    if (this.#move) rmSync(this.#move[0], { force: true });
    this.#move = undefined;
    this.#close();
  }

  #close(): void {
    const open = this.#descriptor;
    this.#descriptor = undefined;
    if (open !== undefined) closeSync(open);
  }

  #failure(error: unknown): VbiError {
    this.abandon();
    return failure(this.#path, error);
  }
}

function carefulMove(path: string, draftName: string): [string, string] | undefined {
  const place = placeOf(path);
  return place === undefined ? undefined : [`${dirname(place)}/${draftName}`, place];
}

/** Begins a file, making its folder. Until it is finished it has a hidden name in that folder. */
export function beginFile(path: string): PendingFile {
  return new Draft(path, () => carefulMove(path, newDraftName()));
}

function isEmptyOrAbsent(folder: string): boolean {
  try {
    const entries = opendirSync(folder, { bufferSize: 1 });
    const first = entries.readSync();
    entries.closeSync();
    return first === null;
  } catch (error) {
    return codeOfError(error) === 'ENOENT';
  }
}

/**
 * Writes whole files, one after another, sparing the file system what it can: all drafts have one
 * name, and a folder that began empty is not asked whether each file is a link or a device.
 */
export function createFileWriter(): (path: string, output: Output) => void {
  const draftName = newDraftName();
  /** The draft's path in each folder that began empty, and '' for the others. */
  const drafts = new Map<string, string>();
  function moveOf(path: string): [string, string] | undefined {
    const folder = path.slice(0, path.lastIndexOf('/') + 1);
    if (!drafts.has(folder) && drafts.size < MAX_FOLDERS) {
      drafts.set(folder, isEmptyOrAbsent(folder || '.') ? folder + draftName : '');
    }
    const draft = drafts.get(folder);
    return draft ? [draft, path] : carefulMove(path, draftName);
  }
  return (path, output) => {
    const file = new Draft(path, moveOf);
    file.write(output);
    file.finish();
  };
}
