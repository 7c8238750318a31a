/** What a proxy shares. */
import { VbiError } from '../../record/report.js';
import { statOf, usualDevice } from '../device/names.js';

/** Unlike vbi-read's, the default is never stdin, which systemd may fill, nor another proxy. */
export function sourceToShare(names: readonly string[]): string {
  if (names.length > 1) throw new VbiError('a proxy shares one source; start one for each');
  const { VBI_SOURCE } = process.env;
  const named = VBI_SOURCE?.length && !statOf(VBI_SOURCE)?.isSocket() ? VBI_SOURCE : undefined;
  const source = names.at(0) ?? named ?? usualDevice();
  if (source) return source;
  throw new VbiError('no capture device was found; name a source, or try "vbi-proxy sim"');
}

/** It has no pace of its own, and would be over before a client could come. */
export function isRecording(source: string): boolean {
  const stats = statOf(source === '-' ? 0 : source);
  return source === 'sim' || stats?.isFile() === true || stats?.isDirectory() === true;
}
