/** What the query of a request may hold. A value that makes no sense is a VbiError. */
import type { Context } from 'hono';
import { VbiError } from '../../record/report.js';
import type { Store } from '../store/store.js';
import type { Channel } from '../store/types.js';
import { parseTime } from '../times.js';
import type { View } from './layout.js';

/** The request makes sense, but the store lacks what it names. */
export class NotFound extends VbiError {}

export function wholeNumber(context: Context, name: string, max: number): number | undefined {
  const text = context.req.query(name);
  if (text === undefined) return undefined;
  if (/^[1-9]\d*$/.test(text) && Number(text) <= max) return Number(text);
  throw new VbiError(`${name} takes a whole number from 1 to ${max}`);
}

export function momentOf(context: Context): View['at'] {
  const text = context.req.query('at');
  return text ? { text, time: parseTime(text).end } : undefined;
}

/** Undefined if there is no name. */
export function channelNamed(store: Store, name: string | undefined): Channel | undefined {
  if (name === undefined) return undefined;
  const channel = store.reader.channel(name);
  if (!channel) throw new NotFound(`there is no channel "${name}"`);
  return channel;
}
