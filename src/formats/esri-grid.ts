import { unreadable } from './limits.js';
import type { ReadFile, ReadOptions } from './reading.js';
import { parseTable } from './table/table.js';
import { lineAt } from './text.js';

/** Esri's ASCII raster: a table below keywords that give its shape, and the number that stands for a gap. */

const KEYWORDS = /^(?:\s*(?:ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)[ \t]+\S+){4,9}/i;

export function isEsriGrid(head: string): boolean {
  return /^ncols[ \t]+\d+\s+nrows[ \t]+\d+\s/i.test(head) && KEYWORDS.test(head);
}

export function parseEsriGrid(text: string, maxBytes: number, options: ReadOptions): ReadFile {
  const keywords = KEYWORDS.exec(text)?.[0] ?? '';
  const [rows, columns, gap] = ['nrows', 'ncols', 'nodata_value'].map((name) =>
    Number(new RegExp(`${name}\\s+(\\S+)`, 'i').exec(keywords)?.[1].replace(',', '.')),
  );
  const skip = lineAt(text, keywords.length);
  const { array, read } = parseTable(text, maxBytes, { header: false, skip, ...options });
  const isWhole = options.columns === undefined;
  if (isWhole && array.data.length !== rows * columns) {
    throw unreadable(`the Esri grid declares ${rows} rows of ${columns}, and holds ${array.data.length} numbers`, 1);
  }
  if (array.data.includes(gap) && !options.gaps) {
    const line = skip + 1 + Math.floor(array.data.indexOf(gap) / (array.data.length / rows));
    throw unreadable(`${gap} marks a missing value in this Esri grid. Give gaps=true to read it as NaN`, line);
  }
  for (let at = array.data.indexOf(gap); at >= 0; at = array.data.indexOf(gap, at + 1)) {
    array.data[at] = Number.NaN;
  }
  const shape = rows === 1 || columns === 1 ? [rows * columns] : [rows, columns];
  return { array: isWhole ? { ...array, shape } : array, read };
}
