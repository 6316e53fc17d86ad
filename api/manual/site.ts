/** The manual as a web site: the README, the pages under docs/, and the files that they link to. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { Marked } from 'marked';
import { getHeadingList, gfmHeadingId } from 'marked-gfm-heading-id';
import { ROOT } from '../../src/core/package-root.js';
import { layOut, type Page, STYLE_URL } from './layout.js';

export interface Resource {
  type: string;
  content: string | Buffer;
}

const FRONT_PAGE = 'README.md';
const PICTURE_TYPES: Record<string, string> = { '.png': 'image/png', '.jpg': 'image/jpeg' };

/** Where a file of the package is served. */
function urlOf(file: string): string {
  if (file === FRONT_PAGE) {
    return '/manual/';
  }
  return file.startsWith('docs/') ? file.replace(/^docs/, '/manual').replace(/\.md$/, '') : `/manual/files/${file}`;
}

/** Links are written from file to file, so that they work in the repository too. Here they become URLs. */
export function renderPage(file: string): Page {
  const links: string[] = [];
  const markdown = new Marked(gfmHeadingId(), {
    walkTokens(token): void {
      if ((token.type === 'link' || token.type === 'image') && !/^(#|\w+:)/.test(token.href)) {
        const [path, anchor] = token.href.split('#');
        const target = posix.join(posix.dirname(file), path);
        links.push(target);
        token.href = urlOf(target) + (anchor ? `#${anchor}` : '');
      }
    },
  });
  const html = markdown.parse(readFileSync(join(ROOT, file), 'utf8'), { async: false });
  return { file, url: urlOf(file), html, headings: getHeadingList(), links };
}

/** All that is served, by its URL. No part of a request ever becomes a file name. */
export function buildSite(): Map<string, Resource> {
  const front = renderPage(FRONT_PAGE);
  // The README ends with an index, which gives the pages their order.
  const others = readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => renderPage(`docs/${name}`))
    .sort((a, b) => front.links.lastIndexOf(a.file) - front.links.lastIndexOf(b.file));
  const pages = [front, ...others];

  const style = readFileSync(join(ROOT, 'api/manual/manual.css'));
  const site = new Map<string, Resource>([[STYLE_URL, { type: 'text/css; charset=utf-8', content: style }]]);
  for (const page of pages) {
    site.set(page.url, { type: 'text/html; charset=utf-8', content: layOut(page, others) });
  }
  for (const file of pages.flatMap(({ links }) => links)) {
    if (!site.has(urlOf(file)) && existsSync(join(ROOT, file))) {
      const type = PICTURE_TYPES[posix.extname(file)] ?? 'text/plain; charset=utf-8';
      site.set(urlOf(file), { type, content: readFileSync(join(ROOT, file)) });
    }
  }
  return site;
}
