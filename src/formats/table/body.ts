import { unreadable } from '../limits.js';
import { MOST_LISTED } from '../reading.js';
import { Lines } from '../text.js';
import { isLabel, isSpreadsheetError } from './cells.js';
import { AS_GAPS } from './entries.js';
import type { Layout } from './layout.js';
import { isComment, isEmptyRow, withoutComment } from './rows.js';

/** Walks the rows below a table's headings. It passes over no line that may be a row, and notes those that it does. */
export class Body {
  readonly skippedLines: number[] = [];
  skippedCount = 0;
  rowCount = 0;
  private readonly text: string;
  private readonly lines: Lines;
  private readonly layout: Layout;
  private readonly gaps: boolean;
  /** The first line that is not blank, and the length of the white space that ends the text. */
  private readonly topLine: string;
  private readonly finalSpace: number;
  /** The latest line that was a comment in words. */
  private commentLine = -1;
  /** The first empty row since the last row of numbers, and the first that was passed over. */
  private emptyLine?: number;
  private droppedLine?: number;
  /** In a single column: the first blank line since the last row, the first between two rows, and how many are so parted. */
  private blankLine?: number;
  private partingLine?: number;
  private partings = 0;

  constructor(text: string, lines: Lines, layout: Layout, gaps: boolean) {
    this.text = text;
    this.lines = lines.skip(layout.headingEnd - lines.number);
    this.layout = layout;
    this.gaps = gaps;
    this.topLine = new Lines(text.trimStart()).nextUnchecked()?.trim() ?? '';
    this.finalSpace = text.length - text.trimEnd().length;
    const above = new Lines(text);
    while (above.number < layout.headingEnd) {
      if (above.nextUnchecked()?.trim()) {
        this.noteSkipped(above.number);
      }
    }
  }

  get line(): number {
    return this.lines.number;
  }

  /** The cells of the next row. */
  next(): string[] | undefined {
    const { lines, layout } = this;
    for (let line = lines.nextEvenBlank(); line !== undefined; line = lines.nextEvenBlank()) {
      // Most rows start with a digit, a sign or a point.
      const start = line.charCodeAt(0);
      if ((start >= 45 && start <= 57 && start !== 47) || this.isRow(line)) {
        this.countRow();
        const known = lines.number === layout.firstLine ? layout.firstCells : undefined;
        layout.firstCells = known ? undefined : layout.firstCells;
        return known ?? layout.split(withoutComment(line));
      }
    }
    return undefined;
  }

  /** Judges the blank and empty rows, once all are known. */
  finish(warnings: string[]): void {
    const isDoubleSpaced = this.partings > 1 && this.partings === this.rowCount - 1;
    if (this.partingLine !== undefined && !isDoubleSpaced) {
      // Spreadsheets end their lines with CR LF, and save an empty cell of a single column as a blank line.
      if (this.text.includes('\r\n')) {
        const cause = 'this line between numbers is empty, as a spreadsheet saves a missing value';
        throw unreadable(`${cause}. ${AS_GAPS}, or remove the line`, this.partingLine);
      }
      warnings.push(`Line ${this.partingLine} is blank and was passed over, but may be a gap: gaps=true says so.`);
    }
    if (this.droppedLine !== undefined) {
      warnings.push(`Line ${this.droppedLine} is an empty row and was passed over, but may stand for missing values.`);
    }
  }

  private countRow(): void {
    if (this.emptyLine !== undefined && this.rowCount > 0) {
      throw unreadable(`this row between rows of numbers is empty. ${AS_GAPS}`, this.emptyLine);
    }
    if (this.blankLine !== undefined && this.rowCount > 0) {
      this.partingLine ??= this.blankLine;
      this.partings++;
    }
    this.emptyLine = undefined;
    this.blankLine = undefined;
    this.rowCount++;
  }

  private isRow(line: string): boolean {
    if (isEmptyRow(line)) {
      return this.isRowOfGaps(line);
    }
    if (!isComment(line) || this.hidesRow(line)) {
      return true;
    }
    this.commentLine = this.line;
    // A blank line above a comment sets that off, and stands for no value.
    this.blankLine = undefined;
    this.noteSkipped(this.line);
    return false;
  }

  private isRowOfGaps(line: string): boolean {
    const { separator, width, firstLine } = this.layout;
    const hasCells = /[,;|]/.test(line) || (separator === '\t' && width > 1 && line.split('\t').length >= width);
    if (hasCells && !this.gaps) {
      this.emptyLine ??= this.line;
      this.droppedLine ??= this.line;
      this.noteSkipped(this.line);
    } else if (!hasCells && width === 1 && this.commentLine !== this.line - 1) {
      if (this.gaps) {
        return this.line > firstLine ? this.lines.rest().length > this.finalSpace : this.layout.names !== undefined;
      }
      this.blankLine ??= this.line;
    }
    const isSpacedGaps = separator === ' ' && width > 1 && line.length === width - 1 && !hasCells;
    if (isSpacedGaps || (width === 1 && this.rowCount === 0 && this.layout.names !== undefined)) {
      this.droppedLine ??= this.line;
    }
    return hasCells && this.gaps;
  }

  /** Whether what looks like a comment starts with a spreadsheet's error, or the hashes of a column that is too narrow. */
  private hidesRow(line: string): boolean {
    const { separator, width, split, places } = this.layout;
    if (!/^\s*"?(?:#[^ ]|%\d)/.test(line)) {
      return false;
    }
    const [first, ...others] = split(withoutComment(line));
    const isNumeric = !others.some((cell, at) => (!places || places.includes(at + 1)) && isLabel(cell));
    if (isSpreadsheetError(first)) {
      return separator !== ' ' || (isNumeric && others.length + 1 >= width);
    }
    if (width === 1) {
      return /^#{3,}$/.test(first) && others.every((cell) => cell === '') && !this.isOrnament(line);
    }
    if (others.length + 1 < width || !isNumeric || others.every((cell) => cell === '')) {
      return false;
    }
    // An error in a language that we do not know, or a percentage in Turkish.
    const isOtherValue =
      (this.rowCount > 0 && /^#[\p{Lu}/_]+$/u.test(first)) || (separator === ';' && first[0] === '%');
    return separator === ' ' ? /^#{3,}$/.test(first) : /^#{2,}$/.test(first) || isOtherValue;
  }

  /** A line of hashes that borders a comment, or closes a box around a title. */
  private isOrnament(line: string): boolean {
    const below = this.lines.copy().nextEvenBlank() ?? '';
    const closesBox = this.rowCount === 0 && this.layout.headingEnd > 1 && line.trim() === this.topLine;
    return this.commentLine === this.line - 1 || /^\s*#+ +\S/.test(below) || closesBox;
  }

  private noteSkipped(line: number): void {
    if (this.skippedCount++ < MOST_LISTED) {
      this.skippedLines.push(line);
    }
  }
}
