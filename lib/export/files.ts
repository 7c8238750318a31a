/** Files that are whole or absent: each is written under another name, then renamed. */
import {
  closeSync,
  lstatSync,
  mkdirSync,
  opendirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { VbiError } from '../record/report.js';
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

const CAUSES: Readonly<Partial<Record<string, string>>> = {
  ENOSPC: 'the disk is full; free some space',
  EDQUOT: 'the disk quota is used up; free some space',
  EFBIG: 'the file is larger than allowed; raise the limit',
  EACCES: 'permission denied; choose another folder',
  EROFS: 'the file system is read-only; choose another folder',
  EISDIR: 'it is a folder; add a file name such as /%s.%e',
  ENOTDIR: 'part of the path is not a folder; choose another name',
  EEXIST: 'part of the path is not a folder; choose another name',
  ENAMETOOLONG: 'the name is too long; shorten the template',
};

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

function failure(path: string, error: unknown): VbiError {
  const cause = CAUSES[codeOf(error)] ?? (error as Error).message;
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
    if (codeOf(error) !== 'ENOENT') throw error;
    mkdirSync(dirname(path), { recursive: true });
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

function begin(path: string, draftName: string, findPlace: typeof placeOf): PendingFile {
  let descriptor: number | undefined;
  let draft: string | undefined;

  function close(): void {
    const open = descriptor;
    descriptor = undefined;
    if (open !== undefined) closeSync(open);
  }

  function abandon(): void {
    if (draft !== undefined) rmSync(draft, { force: true });
    draft = undefined;
    close();
  }

  function attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      abandon();
      throw failure(path, error);
    }
  }

  const place = attempt(() => findPlace(path));
  const draftPath = place && `${dirname(place)}/${draftName}`;
  const opened = attempt(() => openWithFolders(draftPath ?? path));
  descriptor = opened;
  draft = draftPath;
  return {
    write: (output) => attempt(() => writeFileSync(opened, output)),
    finish: () =>
      attempt(() => {
        close();
        if (draft !== undefined && place !== undefined) renameSync(draft, place);
        draft = undefined;
      }),
    abandon,
  };
}

/** Begins a file, making its folder. Until it is finished it has a hidden name in that folder. */
export function beginFile(path: string): PendingFile {
  return begin(path, newDraftName(), placeOf);
}

function isEmptyOrAbsent(folder: string): boolean {
  try {
    const entries = opendirSync(folder, { bufferSize: 1 });
    const first = entries.readSync();
    entries.closeSync();
    return first === null;
  } catch (error) {
    return codeOf(error) === 'ENOENT';
  }
}

/**
 * Writes whole files, one after another, sparing the file system what it can: all drafts have one
 * name, and a folder that began empty is not asked whether each file is a link or a device.
 */
export function createFileWriter(): (path: string, output: Output) => void {
  const draftName = newDraftName();
  const beganEmpty = new Map<string, boolean>();
  function findPlace(path: string): string | undefined {
    const folder = dirname(path);
    if (!beganEmpty.has(folder) && beganEmpty.size < MAX_FOLDERS) {
      beganEmpty.set(folder, isEmptyOrAbsent(folder));
    }
    return beganEmpty.get(folder) ? path : placeOf(path);
  }
  return (path, output) => {
    const file = begin(path, draftName, findPlace);
    file.write(output);
    file.finish();
  };
}
