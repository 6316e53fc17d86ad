/** What surrounds a page of the manual: the bar at its top, and the list of pages at its side. */
import type { HeadingData } from 'marked-gfm-heading-id';

export interface Page {
  /** Its path in the package. */
  file: string;
  url: string;
  html: string;
  /** The first is its title. The `text` of each is HTML. */
  headings: HeadingData[];
  /** The paths in the package that it links to. */
  links: string[];
}

export const STYLE_URL = '/manual/manual.css';

/** The parts of the manual, by their folders. */
const PARTS: Record<string, RegExp> = {
  Tutorials: /^docs\/tutorials\//,
  Reference: /^docs\/[^/]+$/,
  'Problem types': /^docs\/problems\//,
};

/** The page that is open also lists its sections. */
function entry({ url, headings }: Page, isOpen: boolean): string {
  if (!isOpen) {
    return `<li><a href="${url}">${headings[0].text}</a></li>`;
  }
  const sections = headings
    .filter(({ level }) => level === 2)
    .map(({ id, text }) => `<li><a href="#${id}">${text}</a></li>`);
  return `<li><a href="${url}" aria-current="page">${headings[0].text}</a><ul>${sections.join('')}</ul></li>`;
}

function contents(open: Page, pages: Page[]): string {
  const parts = Object.entries(PARTS).map(([name, folder]) => {
    const entries = pages.filter(({ file }) => folder.test(file)).map((page) => entry(page, page === open));
    return `<h2>${name}</h2><ul>${entries.join('')}</ul>`;
  });
  return parts.join('\n');
}

function withHeadingLinks(html: string): string {
  return html.replace(/(<h[2-6] id="([^"]+)">)(.*)(?=<\/h[2-6]>)/g, '$1<a href="#$2">$3</a>');
}

export function layOut(page: Page, pages: Page[]): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${page.headings[0].text.replace(/<[^>]*>/g, '')} · Isodiag manual</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${STYLE_URL}">
<header>
  <a href="/manual/">Isodiag manual</a>
  <a href="#all_pages">Pages</a>
  <a href="/">Console</a>
  <a href="/docs">API</a>
</header>
<main>${withHeadingLinks(page.html)}</main>
<nav id="all_pages" aria-label="Pages">${contents(page, pages)}</nav>
</html>`;
}
