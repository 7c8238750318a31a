/** The archive's side of a page: its timeline, and the ways to take it away. */
import { html } from 'hono/html';
import { counted } from '../../coding/counted.js';
import { renderPage } from '../../export/registry.js';
import type { StoredPage, Version } from '../store/types.js';
import { isoTime, plainTime } from '../times.js';
import { subpageName } from '../wording.js';
import { canHold, holdsAll, suffixOf } from './downloads.js';
import { thumbnail, timeTag, type Markup, type View } from './layout.js';
import { placeOf } from './locate.js';
import { button } from './remote.js';

/** The timeline shows this many versions around the one on screen. */
const VERSIONS_SHOWN = 9;
const EDITORS = ['edit.tf', 'zxnet'];

function timeForm({ links }: View, { subpage, firstSeen }: StoredPage): Markup {
  return html`<form class="when" action="${links.page(subpage.channel, subpage)}">
    <label for="at">As it was at (UTC)</label>
    <input
      id="at"
      type="datetime-local"
      name="at"
      step="1"
      value="${isoTime(firstSeen).slice(0, 19)}"
      required
    />
    <button>Show</button>
  </form>`;
}

export function timeline(view: View, shown: StoredPage): Markup {
  const { store, links, kind } = view;
  const { subpage } = shown;
  if (subpage.versions < 2) return html``;
  const to = (version: Version | undefined): string | undefined =>
    version && links.page(subpage.channel, placeOf(subpage, version));
  const older = store.reader.before(subpage, shown, VERSIONS_SHOWN - 1);
  const newer = store.reader.after(subpage, shown, VERSIONS_SHOWN - 1);
  const first = older.length > 0 ? store.reader.after(subpage, undefined, 1).at(0) : undefined;
  const last = newer.length > 0 ? store.reader.before(subpage, undefined, 1).at(0) : undefined;
  const olderCount = Math.max(VERSIONS_SHOWN >> 1, VERSIONS_SHOWN - 1 - newer.length);
  const around = [...older.slice(0, olderCount).reverse(), shown, ...newer];
  const items = around.slice(0, VERSIONS_SHOWN).map((version) => {
    const [day, clock] = plainTime(version.firstSeen).split(' ');
    return html`<li>
      <a href="${to(version)}" aria-current="${String(version.id === shown.id)}">
        ${thumbnail(links.file(subpage.channel, placeOf(subpage, version), 'png'))}
        <span class="caption"><b>v${version.version}</b> ${timeTag(version.firstSeen, clock)}</span>
        <small>${day}</small>
      </a>
    </li>`;
  });
  return html`<div class="heading">
      <h2>${counted(subpage.versions, 'version')}</h2>
      <div class="chips">
        ${button('first', '{', to(first), 'First')}
        ${button('older', '[', to(older.at(0)), 'Older')}
        ${button('newer', ']', to(newer.at(0)), 'Newer')} ${button('last', '}', to(last), 'Last')}
      </div>
      ${kind !== 'files' && timeForm(view, shown)}
    </div>
    <ol class="cards strip">
      ${items}
    </ol>`;
}

function editorLinks({ registry }: View, { page }: StoredPage): Markup | '' {
  const format = registry.find('url');
  if (!format || !canHold(format, page)) return '';
  const items = EDITORS.map((editor) => {
    const address = String(renderPage(registry.choose('url', { editor }), page)).trim();
    return html`<a href="${address}" target="_blank" rel="noopener noreferrer">${editor}</a>`;
  });
  return html`<h2>Open in an editor</h2>
    <div class="chips">${items}</div>`;
}

export function takeAway(view: View, shown: StoredPage): Markup {
  const { subpage, page, version } = shown;
  const { channel } = subpage;
  const items = view.downloads
    .filter((format) => canHold(format, page))
    .sort((a, b) => a.name.localeCompare(b.name))
    .map((format) => {
      const suffix = suffixOf(format, view.registry);
      const all = holdsAll(format, page);
      const address = view.links.file(channel, all ? subpage : placeOf(subpage, shown), suffix);
      const name = `${channel.slug}-${subpageName(subpage)}${all ? '' : `-v${version}`}.${suffix}`;
      return html`<a href="${address}" download="${name}" title="${format.about}"
        >${format.name}</a
      >`;
    });
  return html`<h2>Download</h2>
    <div class="chips">${items}</div>
    ${editorLinks(view, shown)}`;
}
