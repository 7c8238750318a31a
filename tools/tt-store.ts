#!/usr/bin/env node
import { counted } from '../lib/coding/counted.js';
import { changeRecording, createCorrector } from '../lib/archive/changes.js';
import {
  checkSelection,
  inBatches,
  listLines,
  listRecordingLines,
  readStore,
  searchLines,
} from '../lib/archive/commands.js';
import { createFileRecorder } from '../lib/archive/file-recorder.js';
import { openStore, type DamageOptions, type Store } from '../lib/archive/store/store.js';
import { parseStandings, STANDINGS } from '../lib/archive/store/trust.js';
import { parseTime } from '../lib/archive/times.js';
import { parseTracks } from '../lib/page/selection.js';
import { nearest } from '../lib/coding/spelling.js';
import { isTerminal } from '../lib/cli/terminal.js';
import { parseCommand, print, runConsumer, runSource, runTool } from '../lib/cli/tool.js';
import { STORE_OPTIONS } from '../lib/archive/options.js';
import { VbiError, type Report } from '../lib/record/report.js';

/** The flags that each command takes, beside --channel and --recording. Storing has no command word. */
const COMMANDS: Readonly<Partial<Record<string, readonly string[]>>> = {
  get: ['page', 'trust', 'at', 'versions', 'replay', 'original'],
  list: ['page', 'trust', 'versions', 'recordings', 'json'],
  search: ['page', 'trust', 'versions', 'json', 'limit'],
  prune: ['page', 'before'],
  correct: ['at'],
  rename: [],
  redate: ['date'],
  remove: [],
};
const STORING = ['date', 'year'];
/** The commands that take words after the store. */
const WITH_OPERANDS = ['search', 'correct', 'rename'];
const ON_ONE_RECORDING = ['rename', 'redate', 'remove'];
const TIME = { type: 'custom', takes: 'a time', parse: parseTime } as const;

const about = `Keep recordings, with every distinct version of each page, in one SQLite file.

  tt-store DB [FILE…]             Store the pages on stdin, or in the files
  tt-store get DB                 Write stored pages, for tt-export
  tt-store list DB                List the subpages, or the --recordings
  tt-store search DB WORD…        Find pages, blind to case and accents
  tt-store prune DB --before TIME Remove old versions
  tt-store correct DB [FILE…]     Show mended pages in place of damaged ones
  tt-store rename DB --recording NAME|ID NEW-NAME
  tt-store redate DB --recording NAME|ID --date TIME
  tt-store remove DB --recording NAME|ID

A TIME is 2000-12-29, 2000-12-29T16:18:38 (UTC, or add +01:00), now, or an age such as 30d.`;

const args = parseCommand({
  name: 'tt-store',
  about,
  operands: '[COMMAND] DB [FILE…|WORD…]',
  options: {
    ...STORE_OPTIONS,
    page: {
      type: 'custom',
      about: 'Only these pages: 100, 100.2, 100-199, CC1',
      takes: 'pages or caption channels',
      repeats: true,
      parse: parseTracks,
    },
    trust: {
      type: 'custom',
      about: `Only pages that are ${STANDINGS.join(', ')}`,
      takes: `some of ${STANDINGS.join(', ')}`,
      repeats: true,
      parse: parseStandings,
    },
    at: { ...TIME, about: 'get, correct: what was on air at this TIME' },
    recordings: { type: 'flag', about: 'list: a line for each recording' },
    original: { type: 'flag', about: 'get: pages as they were received, not their corrections' },
    versions: { type: 'flag', about: 'Every version, not just the latest' },
    replay: { type: 'flag', about: 'get: a version each time it came on air, for subtitles' },
    json: { type: 'flag', about: 'list, search: a line of JSON for each' },
    limit: { type: 'integer', about: 'search: stop after this many hits', min: 1 },
    before: { ...TIME, about: 'prune: remove the versions last seen before this TIME' },
  },
  examples: [
    ['vbi-read service.t42 | tt-decode | $0 pages.db', 'Store a recording'],
    ['$0 get pages.db --page 100 | tt-export text', 'Read a page'],
    ["$0 get pages.db --versions | tt-export png -o 'all/%s-%v.%e'", 'Every version'],
    ['$0 list pages.db --recordings', 'What the store holds'],
    ['$0 list pages.db --recording 1 --trust doubtful', 'The pages to check'],
    ['vbi-read 106.tti | tt-decode | $0 correct pages.db --recording 1', 'Store a mended page'],
    ['$0 search pages.db munchen', 'Finds München too'],
    ['$0 prune pages.db --before 30d', 'Keep a month'],
  ],
  check: checkUsage,
});

function splitOperands(words: readonly string[]): readonly (string | undefined)[] {
  return Object.hasOwn(COMMANDS, words[0]) ? words : [undefined, ...words];
}

function checkUsage(args: { operands: readonly string[] }): void {
  const given: Record<string, unknown> = { ...args };
  const [action, path, ...rest] = splitOperands(args.operands);
  const usage = `tt-store ${action ? `${action} ` : ''}pages.db`;
  if (!path) throw new VbiError(`name the store, as in "${usage}"`);
  const meant = !action && rest.length > 0 && nearest(path, Object.keys(COMMANDS));
  if (meant && !path.includes('.')) {
    throw new VbiError(`there is no command "${path}"; did you mean ${meant}?`);
  }
  for (const flag of [STORING, ...Object.values(COMMANDS)].flat()) {
    if (
      !flag ||
      (given[flag] ?? false) === false ||
      (COMMANDS[action ?? ''] ?? STORING).includes(flag)
    )
      continue;
    const takers = Object.keys(COMMANDS).filter((name) => COMMANDS[name]?.includes(flag));
    const owners = [
      STORING.includes(flag) && 'storing',
      takers.length > 0 && `tt-store ${takers.join('|')}`,
    ];
    const owner = owners.filter(Boolean).join(' and ');
    throw new VbiError(`--${flag} does not go with "${usage}"; it is for ${owner}`);
  }
  if (action && ON_ONE_RECORDING.includes(action) && given.recording === undefined) {
    throw new VbiError(
      `${action} needs --recording NAME|ID; "tt-store list ${path} --recordings" shows them`,
    );
  }
  if (action && !WITH_OPERANDS.includes(action) && rest.length > 0) {
    const cure =
      action === 'redate'
        ? 'give the time with --date'
        : `choose with --${action === 'remove' ? 'recording' : 'page'}`;
    throw new VbiError(`${action} takes one store, but got "${rest[0]}" too; ${cure}`);
  }
  if (action === 'rename' && rest.length === 0) {
    throw new VbiError(`rename needs the new name, as in "${usage} --recording 1 'Tape 12'"`);
  }
  if (action === 'redate' && given.date === undefined) {
    throw new VbiError('redate needs --date TIME, as in --date 1985-12-28T18:00');
  }
  if (given.date !== undefined && given.year !== undefined) {
    throw new VbiError('--date has a year already; leave out --year');
  }
  if (given.recordings && given.versions) {
    throw new VbiError(
      'list shows --recordings or --versions; for the versions of one, give --recording ID',
    );
  }
  if (typeof given.recording === 'string' && given.recording.trim() === '') {
    throw new VbiError('--recording needs a name or an id');
  }
  if (action === 'prune' && !given.before) {
    throw new VbiError('prune needs --before TIME, as in --before 30d');
  }
  if ((!action || action === 'correct') && rest.length === 0 && isTerminal(0)) {
    throw new VbiError(`no input; pipe pages into tt-store, or try "tt-store list ${path}"`);
  }
}

const [action, path = '', ...operands] = splitOperands(args.operands) as [
  string | undefined,
  ...string[],
];
const options = { ...args, pages: args.page, at: args.at?.end };

/** The store is closed as the process ends, however it ends. */
function open(access: 'read' | 'write' | 'create', report: Report): Store {
  const store = openStore(path, { access });
  if (store.wasUpgraded)
    report.note(`${path} now has schema 2, with recordings; older releases cannot open it`);
  process.on('exit', () => store.close());
  return store;
}

/** A version that cannot be read is named, and the others are still written. */
function skippingDamage(report: Report): typeof options & DamageOptions {
  return { ...options, onDamage: ({ message }) => report.missing(message) };
}

function makeLines(report: Report): Iterable<string> {
  if (action === 'list') {
    return (args.recordings ? listRecordingLines : listLines)(
      open('read', report),
      options,
      report,
    );
  }
  if (action === 'search')
    return searchLines(open('read', report), operands.join(' '), skippingDamage(report), report);
  const store = open('write', report);
  if (action !== 'prune') {
    const { channel, recording = '', date } = args;
    const name = action === 'rename' ? operands.join(' ') : undefined;
    changeRecording(store, { channel, recording, name, date }, report);
    return [];
  }
  checkSelection(store, options, report);
  report.note(`removed ${counted(store.prune(args.before?.start ?? 0, options), 'version')}`);
  return [];
}

if (action === undefined) {
  const { channel, date, year, recording } = args;
  runConsumer(
    args,
    'page',
    (report) =>
      createFileRecorder(path, () => open('create', report), {
        channel,
        date,
        year,
        recording,
        report,
      }),
    { files: operands },
  );
} else if (action === 'correct') {
  runConsumer(args, 'page', (report) => createCorrector(open('write', report), options, report), {
    files: operands,
  });
} else if (action === 'get') {
  runSource(args, (context) =>
    readStore(open('read', context.report), skippingDamage(context.report), context),
  );
} else {
  runTool(args, ({ report, signal }) => print(inBatches(makeLines(report), signal)));
}
