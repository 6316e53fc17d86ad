import { unreadable } from '../limits.js';
import { nameIn, type ReadFile, type Reading, type ReadOptions, SEPARATORS } from '../reading.js';
import { Lines } from '../text.js';
import { Body } from './body.js';
import { widthOf } from './cells.js';
import { AS_GAPS, Entries } from './entries.js';
import { findLayout } from './layout.js';

/** Reads a table of real or complex numbers. A single row or column is a vector. */
export function parseTable(text: string, maxBytes: number, options: ReadOptions): ReadFile {
  const warnings: string[] = [];
  const lines = new Lines(text).skip(options.skip ?? 0);
  const layout = findLayout(lines, options, warnings);
  const { marks, width, places, firstLine, names } = layout;
  const firstLength = layout.firstCells?.length ?? width;
  const gaps = options.gaps ?? false;
  const columns = places?.length ?? width;
  const body = new Body(text, lines, layout, gaps);
  const entries = new Entries(marks, gaps, maxBytes);
  for (let cells = body.next(); cells !== undefined; cells = body.next()) {
    const { line } = body;
    if (cells.length < width || (cells.length > width && widthOf(cells) > width)) {
      throw cells.length > width && firstLength > width
        ? unreadable(`the cell in column ${width + 1} is empty. ${AS_GAPS}`, firstLine)
        : unreadable(`this row has ${cells.length} cells, and line ${firstLine} has ${width}`, line);
    }
    for (let column = 0; column < columns; column++) {
      const place = places ? places[column] : column;
      entries.add(cells[place], line, place + 1);
    }
  }
  body.finish(warnings);
  const { rowCount, skippedLines, skippedCount } = body;
  const read: Reading = {
    format: 'table',
    separator: nameIn(SEPARATORS, layout.separator, ''),
    decimal: marks.decimalComma ? 'comma' : 'point',
    header: names !== undefined,
    ...(names && { names }),
    skippedLines,
    skippedCount,
    warnings,
  };
  return { array: entries.toArray(rowCount === 1 || columns === 1 ? [rowCount * columns] : [rowCount, columns]), read };
}
