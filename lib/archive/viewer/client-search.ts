/** The search of a static site. It reads the index part by part, until it has a screenful. */
import { parseSearch, MAX_SEARCH_LENGTH, type Phrase } from '../words.js';
import { element, find, input, say } from './client-dom.js';
import { excerpt, hasPhrases, type Entry } from './excerpt.js';

const HITS_SHOWN = 24;

function loadPart(part: number): Promise<Entry[]> {
  return new Promise((resolve, reject) => {
    const hear = (event: Event): void => resolve((event as CustomEvent<Entry[]>).detail);
    addEventListener('entries', hear, { once: true });
    const script = Object.assign(document.createElement('script'), { src: `${part}.js` });
    script.addEventListener('error', reject);
    document.head.append(script);
  });
}

/** The newest matching version of each subpage. */
async function* hitsOf(phrases: readonly Phrase[], parts: number): AsyncGenerator<Entry> {
  let last = '';
  for (let part = 0; part < parts; part++) {
    for (const entry of await loadPart(part)) {
      const subpage = entry[0].replace(/v\d+$/, '');
      if (subpage === last || !hasPhrases(entry.slice(4), phrases)) continue;
      last = subpage;
      yield entry;
    }
  }
}

function hitItem([path, name, channel, time, ...rows]: Entry, phrases: readonly Phrase[]): Element {
  const picture = Object.assign(new Image(480, 500), { loading: 'lazy', alt: '' });
  picture.src = `..${path}.png`;
  const lines = excerpt(rows, phrases).map((pieces) =>
    element(
      'span',
      'line',
      ...pieces.map((one) => (one.found ? element('mark', '', one.text) : one.text)),
    ),
  );
  const caption = element('span', 'caption', element('b', '', name), ` ${channel}`);
  const about = element('span', '', caption, ...lines, element('small', '', time));
  const link = element('a', '', element('span', 'picture', picture), about);
  link.setAttribute('href', `..${path}/index.html`);
  return element('li', '', link);
}

export function searchFiles(): void {
  const [list, more, heading, field] = [
    find('[data-parts]'),
    find('.more'),
    find('h1'),
    input('words'),
  ];
  const words = new URLSearchParams(location.search).get('q')?.slice(0, MAX_SEARCH_LENGTH);
  if (!list || !more || !heading || !field || !words) return;
  field.value = words;
  const phrases = parseSearch(words);
  const hits = hitsOf(phrases, Number(list.dataset.parts));

  const addHits = async (): Promise<void> => {
    more.hidden = true;
    let count = 0;
    for (; count < HITS_SHOWN; count++) {
      const hit = await hits.next();
      if (hit.done) break;
      list.append(hitItem(hit.value, phrases));
    }
    const isEmpty = list.childElementCount === 0;
    document.title = heading.textContent = `${isEmpty ? 'No page has' : 'Pages with'} ${words}`;
    find('.advice')?.toggleAttribute('hidden', !isEmpty);
    more.hidden = count < HITS_SHOWN;
  };
  const search = (): void => void addHits().catch(() => say('Part of the index did not load'));
  more.addEventListener('click', search);
  search();
}
