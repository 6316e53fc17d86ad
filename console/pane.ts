/** One slice of a sheet, as a figure with its table. */
import { labelOf, titleAt } from './axes.js';
import { element, quiet } from './dom.js';
import { colourBar, colours, complexPlane, curves, heatMap } from './figures.js';
import type { Sheet } from './sheets.js';
import { type Entry, extent, type Layout, layoutOf, MAGNITUDE, type Part, type Range, sliceOf } from './slices.js';
import { type Values, ValueTable } from './table.js';

export interface Cut {
  /** On each axis that the figure does not show. */
  positions: number[];
  part: Part;
  /** Whether the nodes outside the region are left blank. */
  masked: boolean;
}

export function isResonances({ name, array }: Sheet): boolean {
  return name === 'frequencies' && array.dtype === 'complex128';
}

export class Pane {
  readonly element: HTMLElement;
  readonly sheet: Sheet;
  readonly layout: Layout;
  private readonly title = element('h3', {});
  private readonly figure = element('div', { className: 'figure' });
  private readonly flat = element('div', {});
  private readonly table = new ValueTable();
  private entry: Entry = () => 0;
  private label = '';
  private isNew = true;

  constructor(sheet: Sheet) {
    this.sheet = sheet;
    this.layout = layoutOf(sheet.axes);
    const stage = sheet.stage?.element ?? '';
    this.figure.append(
      ...(this.layout.kind === 'surface' ? [this.flat, stage] : [stage, this.flat]),
      quiet(sheet.note ?? ''),
    );
    this.element = element('div', { className: 'pane' }, this.title, this.figure, this.table.element);
    this.table.element.classList.toggle('single', this.layout.shown.length === 1 && !isResonances(sheet));
  }

  /** Takes the slice that `draw` shows, and returns the range of its values. */
  cut({ positions, part, masked }: Cut): Range {
    const { name, array, axes, region, caption, isDifference } = this.sheet;
    const { shown } = this.layout;
    const value = sliceOf(array, shown, positions, part);
    const timed = axes.length - (region?.shape.length ?? 0);
    const inside =
      masked &&
      region &&
      sliceOf(
        region,
        shown.map((axis) => axis - timed),
        positions.slice(timed),
        'real part',
      );
    this.entry = inside ? (i: number, j: number): number => (inside(i, j) > 0 ? value(i, j) : Number.NaN) : value;
    const taken = array.dtype === 'complex128' ? part : positions.includes(MAGNITUDE) && 'magnitude';
    this.label = [labelOf(name), isDifference && 'A − B', taken].filter(Boolean).join(', ');
    // Two jobs need not have the same times or frequencies, so each says where it was cut.
    const cuts = axes.flatMap((axis, index) =>
      axis.coordinates && !shown.includes(index) ? `${axis.label} ${titleAt(axis, positions[index])}` : [],
    );
    this.title.textContent = caption ? [caption, ...cuts].join(', ') : '';
    return extent(axes[shown[0]].length, axes[shown[1]]?.length ?? 1, this.entry);
  }

  draw(range: Range): void {
    const { sheet, label, entry, layout } = this;
    const width = this.figure.clientWidth;
    const sides = layout.shown.map((index) => sheet.axes[index]);
    this.table.show(this.values());
    if (isResonances(sheet)) {
      this.flat.replaceChildren(complexPlane('Hz', width, sheet.array.data));
    } else if (layout.kind === 'surface') {
      const colourOf = colours(range);
      this.flat.replaceChildren(colourBar(label, width, range));
      sheet.stage?.paint((patch) => colourOf(entry(patch, 0)));
    } else if (layout.kind === 'curves') {
      // Points in space are on the stage, and their coordinates make no curve.
      this.flat.replaceChildren(sheet.stage ? '' : curves(label, width, sides, entry, range));
    } else {
      const pick = (i: number, j: number): void => this.table.pick(this.rowOf(j), i);
      this.flat.replaceChildren(heatMap(label, width, sides, entry, range, pick));
      // The corner of a field is its boundary, which says little.
      if (this.isNew && sides[0].role === 'space') {
        pick(sides[0].length >> 1, sides[1].length >> 1);
      }
    }
    this.isNew = false;
  }

  /** The rows of a heat map's table run as in the picture, where y points up. It is its own inverse. */
  private rowOf(j: number): number {
    const { role, length } = this.sheet.axes[this.layout.shown[1]];
    return role === 'space' ? length - 1 - j : j;
  }

  private values(): Values {
    const { sheet, entry, layout } = this;
    const [first, second] = layout.shown.map((index) => sheet.axes[index]);
    const firstTitle = (index: number): string => titleAt(first, index);
    const byFirst = { corner: first.label, rows: first.length, rowTitle: firstTitle };
    if (isResonances(sheet)) {
      const columnTitle = (column: number): string => ['real (Hz)', 'imaginary'][column];
      return { ...byFirst, columns: 2, columnTitle, at: (row, column) => sheet.array.data[2 * row + column] };
    }
    if (layout.kind !== 'heat map') {
      const columnTitle = (column: number): string =>
        second ? (second.names?.[column] ?? `${second.label} ${column}`) : this.label;
      return { ...byFirst, columns: second?.length ?? 1, columnTitle, at: entry };
    }
    return {
      corner: `${second.label} \\ ${first.label}`,
      rows: second.length,
      columns: first.length,
      rowTitle: (row) => titleAt(second, this.rowOf(row)),
      columnTitle: firstTitle,
      at: (row, column) => entry(column, this.rowOf(row)),
    };
  }
}
