/** Tells devices from files by their nodes, without opening them. */
import { fstatSync, realpathSync, statSync, type Stats } from 'node:fs';
import { basename } from 'node:path';

/** Linux's major numbers. */
const FAMILIES: Readonly<Partial<Record<number, 'v4l' | 'dvb'>>> = { 81: 'v4l', 212: 'dvb' };
const DEVICE_NAME = /^\/dev\/((vbi|video|bktr)\d*$|dvb\/|v4l\/)/;
const USUAL_DEVICES = ['/dev/vbi', '/dev/vbi0', '/dev/video0', '/dev/dvb/adapter0/demux0'];

export function nameOf(device: string | number): string {
  return typeof device === 'string' ? device : `descriptor ${device}`;
}

/** Undefined if it cannot be had. Whoever opens the name says why. */
export function statOf(device: string | number): Stats | undefined {
  try {
    return typeof device === 'string' ? statSync(device) : fstatSync(device);
  } catch {
    return undefined;
  }
}

/** The name with its links followed, or as it is if that fails. */
export function truePath(device: string | number): string {
  const path = typeof device === 'string' ? device : `/proc/self/fd/${device}`;
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

export function familyOf(device: string | number): 'v4l' | 'dvb' | undefined {
  const stats = statOf(device);
  if (process.platform !== 'linux' || !stats?.isCharacterDevice()) return undefined;
  return FAMILIES[(stats.rdev >>> 8) & 0xfff];
}

/** A device by its number, or by a name that only devices have, whether it is there or not. */
export function isDevice(name: string): boolean {
  return familyOf(name) !== undefined || (DEVICE_NAME.test(name) && !statOf(name)?.isFile());
}

/** An adapter's folder stands for its demultiplexer. */
export function nodeOf(name: string): string {
  return name.replace(/^(\/dev\/dvb\/adapter\d+)\/?$/, '$1/demux0');
}

function isWebcam(name: string): boolean {
  const driver = `/sys/class/video4linux/${basename(name)}/device/driver`;
  return basename(truePath(driver)) === 'uvcvideo';
}

/** The first of the usual devices that exists. A laptop's camera is none. */
export function usualDevice(): string | undefined {
  return USUAL_DEVICES.find((name) => statOf(name) && !isWebcam(name));
}
