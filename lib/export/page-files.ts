/** Writes pages to files of their own. */
import type { Page } from '../page/page.js';
import { silent, type Report } from '../record/report.js';
import { createCharset, type CharsetOptions } from './charset.js';
import { createFileWriter, isSpecialFile } from './files.js';
import { createNamer } from './names.js';
import { createPageLinks, type PageLinks } from './page-links.js';
import { createRenderer, type Choice } from './registry.js';
import type { Template } from './template.js';

export interface Saver {
  /** Writes a page and gives the name of its file. `typed` stands for `%s`. */
  save(page: Page, typed?: string): string;
  /** Mends the links to pages that came late. */
  end(): void;
}

/** The files of one run. No page in it takes the file of another, whatever their templates. */
export interface PageFiles {
  saver(choice: Choice, template: Template, charset?: CharsetOptions): Saver;
}

export function createPageFiles({
  report = silent,
}: { readonly report?: Report | undefined } = {}): PageFiles {
  const namer = createNamer(report);
  const writeFile = createFileWriter();
  return {
    saver(choice, template, charsetOptions) {
      const { format } = choice;
      const charset = createCharset({ report, ...charsetOptions });
      const links: PageLinks = createPageLinks(
        (page) => template.expand(page, format),
        (page, path) => writeFile(path, charset.encoderFor(format)(render(page))),
      );
      const linkTo = template.namesPages ? links.linkTo : undefined;
      const render = createRenderer(choice, {
        report,
        charset: charset.nameFor(format),
        linkTo,
        borrows: true,
      });
      const special = isSpecialFile(template.text);
      return {
        save(page, typed) {
          const facts = { extension: format.extension, typed };
          const path = special ? template.text : namer.name(page, template, facts, choice);
          links.save(page, path);
          report.count('files');
          return path;
        },
        end: () => links.end(),
      };
    },
  };
}
