/** The hits of a search, with their words marked in the picture and in the text. */
import { html } from 'hono/html';
import { counted } from '../../coding/counted.js';
import { createCellFinder, type Hit } from '../store/search.js';
import { channelName, proseRows, subpageName } from '../wording.js';
import { parseSearch, type Phrase } from '../words.js';
import { excerpt } from './excerpt.js';
import { frame, thumbnail, timeTag, type Markup, type View } from './layout.js';
import { placeOf } from './locate.js';
import { marks } from './screen.js';

/** One screenful ends at this many subpages, or when this many versions have been looked at. */
const SUBPAGES_SHOWN = 24;
const VERSIONS_SCANNED = 1000;

export interface Search {
  readonly words: string;
  readonly after?: number | undefined;
  /** List each version, rather than fold those of one subpage. */
  readonly versions?: boolean | undefined;
}

interface Group {
  readonly id: number;
  others: number;
}

function gather({ store, channel }: View, search: Search): { groups: Group[]; next?: number } {
  const groups = new Map<number | undefined, Group>();
  let [scanned, last] = [0, 0];
  for (const id of store.find(search.words, { channel: channel?.name, after: search.after })) {
    const key = search.versions ? id : store.reader.subpageIdOf(id);
    const group = groups.get(key);
    if (++scanned > VERSIONS_SCANNED || (!group && groups.size === SUBPAGES_SHOWN)) {
      return { groups: [...groups.values()], next: last };
    }
    if (group) group.others++;
    else groups.set(key, { id, others: 0 });
    last = id;
  }
  return { groups: [...groups.values()] };
}

function hitItem(view: View, hit: Hit, words: string, phrases: Phrase[], others: number): Markup {
  const { links, channels } = view;
  const { subpage, page } = hit;
  const place = placeOf(subpage, hit);
  const lines = excerpt(proseRows(page), phrases).map(
    (pieces) =>
      html`<span class="line"
        >${pieces.map(({ text, found }) => (found ? html`<mark>${text}</mark>` : text))}</span
      >`,
  );
  return html`<li>
    <a href="${links.page(subpage.channel, place, { q: words })}">
      <span class="picture">
        ${thumbnail(links.file(subpage.channel, place, 'png'))} ${marks(page, hit.cells, 'found')}
      </span>
      <span>
        <span class="caption">
          <b>${subpageName(subpage)}</b> ${channels.length > 1 && channelName(subpage.channel)}
        </span>
        ${lines}
        <small>
          ${timeTag(hit.firstSeen)}${others > 0 && `, and ${counted(others, 'other version')}`}
        </small>
      </span>
    </a>
  </li>`;
}

const ADVICE = html`<p class="advice">
  Case and accents do not count. A page must have every word. <code>"north sea"</code> finds a
  phrase, and <code>warn*</code> a beginning.
</p>`;

function scopes({ links, channels, channel }: View, { words, versions }: Search): Markup {
  const to = (slug: string | undefined, all: boolean | undefined): string =>
    links.search({ q: words, channel: slug, versions: all ? '1' : undefined });
  const choices = channels.length > 1 ? [undefined, ...channels] : [];
  return html`<nav class="chips" aria-label="Scope of the search">
    ${choices.map(
      (one) =>
        html`<a href="${to(one?.slug, versions)}" aria-current="${String(one?.id === channel?.id)}"
          >${one ? channelName(one) : 'All channels'}</a
        >`,
    )}
    <a href="${to(channel?.slug, !versions)}"
      >${versions ? 'Fold versions' : 'List every version'}</a
    >
  </nav>`;
}

export function searchView(view: View, search: Search): string {
  const { words, after, versions } = search;
  const phrases = parseSearch(words);
  const cellsOf = createCellFinder(phrases);
  const { groups, next } = gather(view, search);
  const items = groups.map(({ id, others }) => {
    const hit = view.store.reader.load(id);
    return hit && hitItem(view, { ...hit, cells: cellsOf(hit.page) }, words, phrases, others);
  });
  const more =
    next !== undefined &&
    view.links.search({
      q: words,
      channel: view.channel?.slug,
      versions: versions ? '1' : undefined,
      after: String(next),
    });
  const lead = items.length === 0 ? 'No page has' : after ? 'More pages with' : 'Pages with';
  const title = words.trim() ? `${lead} ${words}` : 'Search';
  const main = html`<div class="about">
      <h1>${title}</h1>
      ${(items.length > 0 || view.channel) && scopes(view, search)} ${items.length === 0 && ADVICE}
    </div>
    <ol class="hits">
      ${items}
    </ol>
    ${more && html`<a class="button more" rel="next" href="${more}">More hits</a>`}`;
  return frame(view, { title, name: 'search', words }, main);
}

/** A static site has no server to ask, so its script fills this in. */
export function staticSearchView(view: View, parts: number): string {
  const main = html`<div class="about">
      <h1>Search</h1>
      <noscript><p>Searching this site needs JavaScript.</p></noscript>
      ${ADVICE}
    </div>
    <ol class="hits" data-parts="${parts}"></ol>
    <button class="more" type="button" hidden>More hits</button>`;
  return frame(view, { title: 'Search', name: 'search' }, main);
}
