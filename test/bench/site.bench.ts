// A static site, beside tt-export writing each of the same versions in each of the same formats.
import { existsSync } from 'node:fs';
import { corpus } from '../support/tools.js';
import type { Bench } from './bench.js';

/** The pages of a site are its HTML, and the rest are its usual downloads. */
const FORMATS = ['html', 'png', 'text', 'json', 'tti', 't42', 'srt'];
const MAX_TIME_RATIO = 1.5;
const RECORDINGS = [
  ['uk-bbc1-1985-restored', 'BBC1', '1985-12-28T17:49'],
  ['uk-bbc1-1994-tape', 'BBC1', '1994-02-18T20:00'],
  ['de-br-2000-level25', 'BR', '2000-12-29T16:18'],
];

export default function (bench: Bench) {
  if (!existsSync(corpus('t42'))) {
    bench.figure('A static site', 'skipped; set VBIKIT_CORPUS to the corpus folder');
    return;
  }
  const storing = RECORDINGS.map(
    ([name, channel, date]) =>
      `vbi-read -q ${corpus(`t42/${name}.t42`)} | tt-decode -q |
       tt-store -q site-new.db --channel ${channel} --date ${date}`,
  );
  bench.input('site.db', ['rm -f site-new.db', ...storing, 'cat site-new.db'].join(' && '));
  bench.input('site.vbr', 'tt-store get site.db --versions');
  bench.time('rm -rf site-done && tt-serve -q site.db --static site-done');
  bench.compare({
    work: 'A static site of three recordings, beside tt-export in the same formats',
    prepare: 'rm -rf site',
    ours: 'tt-serve -q site.db --static site',
    peer: FORMATS.map(
      (format) => `tt-export -q ${format} --output 'site/%c/%s-%v.%e' < site.vbr`,
    ).join(' && '),
    limit: 'cat site.db && cp -r site-done site',
    target: 1 / MAX_TIME_RATIO,
    rounds: 3,
  });
}
