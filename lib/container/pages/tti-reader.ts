/** TTI, the page file of MRG, vbit2, wxTED and QTeletextMaker: lines of `XX,arguments`. */
import { latin1 } from '../../coding/bytes.js';
import { unham2418 } from '../../coding/hamming.js';
import { TELETEXT_COLUMNS } from '../../page/page.js';
import type { Report } from '../../record/report.js';
import { encodeLinks, encodeRow, SHOW_ROW_24, type Target } from '../../teletext/encode.js';
import { DATA_AT, nationalOption, NO_PAGE, SUBCODE_MASK } from '../../teletext/packet.js';
import { declaredEncoding, decodeText } from '../text-file.js';
import { createLetterer } from '../../teletext/letters.js';
import {
  DEFAULT_PAGE,
  designationOf,
  LAST_TEXT_ROW,
  packetNumber,
  type Subpage,
} from './subpage.js';
import { codesOf, Coding, codingOf, encodeData } from './tti-rows.js';
import { controlOfStatus } from './tti-status.js';

const LAST_PACKET = 29;
/** A header line begins with placeholders for the bytes that hold the page's address. */
const HEADER_PLACEHOLDERS = 8;
const COMMAND = /^\s*([a-z]{2})\s*,(.*)$/is;

/** What has been read of one subpage. */
interface Draft {
  number: number;
  subcode: number;
  control: number;
  coding: number;
  region?: number | undefined;
  seconds?: number | undefined;
  links?: (Target | undefined)[];
  /** By packet number, and designation where there is one. */
  readonly rows: Map<number, Readonly<{ number: number; codes: number[]; line: number }>>;
}

/** UTF-16 is decoded, and any other byte is the character of that number. */
function roughLinesOf(bytes: Uint8Array): string[] {
  const declared = declaredEncoding(bytes);
  const text = declared?.startsWith('utf-16')
    ? decodeText(bytes)
    : latin1(bytes.subarray(declared ? 3 : 0));
  return text.split(text.includes('\n') ? /\r*\n/ : '\r');
}

/**
 * One dialect sets the top bit of control codes, and of a few other bytes. Without such codes,
 * bytes above 0x7F are letters that someone typed, in UTF-8 or Windows-1252.
 */
function linesOf(bytes: Uint8Array): string[] {
  const lines = roughLinesOf(bytes);
  if (declaredEncoding(bytes)?.startsWith('utf-16')) return lines;
  const decoded = lines.map((line) => {
    try {
      return /[\x80-\xff]/.test(line)
        ? new TextDecoder('utf-8', { fatal: true }).decode(
            Uint8Array.from(line, (byte) => byte.charCodeAt(0)),
          )
        : line;
    } catch {
      return undefined;
    }
  });
  const topBits = lines.some(
    (line, index) => decoded[index] === undefined && /^OL,.*[\x80-\x9f]/is.test(line),
  );
  const plain = (byte: string): string => String.fromCharCode(byte.charCodeAt(0) & 0x7f);
  if (topBits) return lines.map((line) => line.replace(/[\xa0-\xff]/g, plain));
  return lines.map((line, index) => decoded[index] ?? line);
}

function hexOf(text: string | undefined): number {
  return text !== undefined && /^[\da-f]{1,4}$/i.test(text.trim()) ? parseInt(text, 16) : NaN;
}

function targetOf(text: string): Target | undefined {
  const number = hexOf(text);
  return number >= 0x100 && number <= 0x8ff && (number & 0xff) !== NO_PAGE ? { number } : undefined;
}

/** Applies a command other than `PN`. False if its arguments make no sense. */
function apply(draft: Draft, command: string, text: string, line: number): boolean {
  const [first, second = ''] = text.split(',', 2).map((word) => word.trim());
  const value = hexOf(first);
  if (command === 'SC' && value >= 0) draft.subcode = value & SUBCODE_MASK;
  else if (command === 'PS' && value >= 0) draft.control = controlOfStatus(value);
  else if (command === 'PF' && hexOf(second) >= 0) draft.coding = hexOf(second);
  else if (command === 'CT' && Number(first) >= 0)
    draft.seconds = /^c/i.test(second) ? undefined : Number(first);
  // One program writes the region in decimal and another in hexadecimal; only 10 to 15 differ.
  else if (command === 'RE' && /^(1[0-5]|0?[\da-f])$/i.test(first))
    draft.region = /^1\d/.test(first) ? Number(first) : value;
  else if (command === 'FL') draft.links = text.split(',').map(targetOf);
  else if (command === 'OL' && /^\d+$/.test(first) && Number(first) <= LAST_PACKET) {
    const number = Number(first);
    const codes = codesOf(text.includes(',') ? text.slice(text.indexOf(',') + 1) : '');
    draft.rows.set(16 * number + (number > LAST_TEXT_ROW ? codes[0] & 15 : 0), {
      number,
      codes,
      line,
    });
  } else return !['SC', 'PS', 'PF', 'CT', 'RE', 'OL'].includes(command);
  return true;
}

function finish(draft: Draft, warn: (line: number, message: string) => void): Subpage {
  const { number, subcode, control, region, seconds, links } = draft;
  const magazine = number >> 8;
  const rows = [...draft.rows.values()];
  const packets = rows
    .filter((row) => row.number > LAST_TEXT_ROW && row.codes.length > 0)
    .map((row) =>
      encodeData(magazine, row.number, codingOf(row.number, row.codes[0] & 15, 0), row.codes),
    );
  const find = (wanted: number): Uint8Array | undefined =>
    packets.find((packet) => packetNumber(packet) === wanted && designationOf(packet) === 0);
  const format = find(28);
  const firstTriplet = format && unham2418(format, DATA_AT + 1);
  // Some services call their object pages text in X/28, so PF outranks it.
  const coding = draft.coding || ((firstTriplet ?? 0) >> 4) & 7;
  const designation = firstTriplet === undefined ? 8 * (region ?? 0) : (firstTriplet >> 7) & 0x78;
  const letterer = createLetterer(designation + nationalOption(control));
  let title: string | undefined;
  for (const { number: row, codes, line } of rows.filter((row) => row.number <= LAST_TEXT_ROW)) {
    if (row > 0 && (coding === Coding.triplets || coding === Coding.nibbles)) {
      packets.push(encodeData(magazine, row, coding, codes));
      continue;
    }
    if (codes.slice(TELETEXT_COLUMNS).some((code) => code !== 0x20))
      warn(line, 'the row is cut at 40 columns');
    const spelt = letterer.spell(row, codes.slice(0, TELETEXT_COLUMNS), (character) =>
      warn(line, `teletext has no "${character}" on this page, so it shows as "?"`),
    );
    if (row === 0) title = String.fromCharCode(...spelt.slice(HEADER_PLACEHOLDERS));
    else packets.push(encodeRow(magazine, row, spelt));
  }
  // A page's own enhancements are counted and pointed into, so none can be added to them.
  if (!find(26)) packets.push(...letterer.enhancements(magazine));
  else if (letterer.enhancements(magazine).length > 0)
    warn(rows[0].line, 'accents typed in rows are left off, as the page has its own OL,26');
  if (links && !find(27)) packets.push(encodeLinks(magazine, links, 0, SHOW_ROW_24));
  return { header: { number, subcode, control }, title, packets, region, seconds };
}

export function recogniseTti(head: Uint8Array): boolean {
  const commands = roughLinesOf(head.subarray(0, 4096)).map((line) =>
    COMMAND.exec(line)?.[1].toUpperCase(),
  );
  return (
    commands.some((command) => command === 'OL' || command === 'PN') &&
    commands.filter(Boolean).length >= 2
  );
}

export function parseTti(bytes: Uint8Array, name: string, report: Report): Subpage[] {
  const warn = (line: number, message: string): void =>
    report.warn(`${name}, line ${line}: ${message}`);
  const drafts: Draft[] = [];
  let draft: Draft | undefined = {
    number: DEFAULT_PAGE,
    subcode: 0,
    control: 0,
    coding: Coding.text,
    rows: new Map(),
  };
  let last = draft;
  linesOf(bytes).forEach((text, index) => {
    const [, letters, rest] = (COMMAND.exec(text) ?? []) as (string | undefined)[];
    if (letters === undefined || rest === undefined) return;
    const command = letters.toUpperCase();
    if (command !== 'PN') {
      if (draft && !apply(draft, command, rest, index + 1))
        warn(index + 1, `this ${command} line makes no sense, and is skipped`);
      return;
    }
    const [, page, subpage = '0'] = (/^\s*([1-8][\da-f]{2})([\da-f]{1,2})?\s*$/i.exec(rest) ??
      []) as (string | undefined)[];
    if (page === undefined) {
      warn(
        index + 1,
        'PN takes a page from 100 to 8FF and a subpage, as in PN,10001; this subpage is skipped',
      );
      draft = undefined;
      return;
    }
    // What stands before the first PN belongs to its page. Status and timing carry on to the next.
    const { control, coding, region, seconds } = last;
    const number = parseInt(page, 16);
    if (drafts.length > 0)
      last = {
        number,
        subcode: 0,
        control,
        region,
        seconds,
        coding: number === last.number ? coding : Coding.text,
        rows: new Map(),
      };
    draft = Object.assign(last, {
      number,
      subcode: last.subcode || parseInt(subpage, 16) & SUBCODE_MASK,
    });
    drafts.push(draft);
  });
  if (drafts.length === 0 && last.rows.size > 0) {
    report.warn(`${name} has no PN line, so it is sent as page 100`);
    drafts.push(last);
  }
  return drafts.map((each) => finish(each, warn));
}
