/** The addresses that a page's links lead to, from the templates in the options of `html`. */
import type { Link, Page } from '../../page/page.js';
import type { ExportContext } from '../format.js';
import { parseAddress } from '../template.js';

export interface LinkOptions {
  links: boolean;
  'page-link': string;
  'subpage-link': string;
  'uri-link': string;
  'link-args': string;
}

export const LINK_OPTIONS = {
  links: { default: true, about: 'make links of page numbers, coloured keys and URIs' },
  'page-link': {
    default: '',
    about: "a template for links to a page, such as ../%P/%a (default: that page's file)",
  },
  'subpage-link': {
    default: '',
    about: 'the same for a subpage, such as ../%P/%2S%a (default: as page-link)',
  },
  'uri-link': { default: '%u', about: 'the same for a URI, which is %u, or %U percent-encoded' },
  'link-args': { default: '', about: 'stands for %a in those, and follows the default links' },
};

export function createHref(
  options: LinkOptions,
  { linkTo }: ExportContext,
): (link: Link, from: Page) => string | undefined {
  const args = options['link-args'];
  const beside = parseAddress('%s.%e%a');
  const [toPage, toSubpage, toUri] = [
    options['page-link'],
    options['subpage-link'] || options['page-link'],
    options['uri-link'],
  ].map((text) => (text ? parseAddress(text) : undefined));

  return ({ page: number, subcode = 0, uri }, from) => {
    const facts = { extension: 'html', args, uri };
    if (uri !== undefined) return toUri?.(from, facts);
    if (number === undefined) return undefined;
    const target = { number, subcode, provenance: from.provenance };
    const template = subcode ? toSubpage : toPage;
    return !template && linkTo ? linkTo(target) + args : (template ?? beside)(target, facts);
  };
}
