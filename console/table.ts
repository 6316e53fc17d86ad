/** The numbers of a picture. Only the cells in view are in the page, so a table may have millions. */
import { element, quiet } from './dom.js';

export interface Values {
  corner: string;
  rows: number;
  columns: number;
  rowTitle(row: number): string;
  columnTitle(column: number): string;
  at(row: number, column: number): number;
}

/** In pixels. The style sheet has the same height. */
const ROW_HEIGHT = 24;
const COLUMN_WIDTH = 88;
/** Browsers lay out nothing much longer. */
const LONGEST_SCROLL = 8e6;

function cell(value: number): HTMLElement {
  const size = Math.abs(value);
  const isPlain = size === 0 || (size >= 1e-3 && size < 1e6);
  const text = isPlain ? String(Number(value.toPrecision(6))) : value.toExponential(4);
  return Number.isNaN(value) ? element('td', {}, '·') : element('td', { title: String(value) }, text);
}

/** The indices in view, of `count`, when `share` of the way is scrolled. */
function inView(count: number, fitting: number, share: number): number[] {
  const length = Math.max(1, Math.min(count, Math.floor(fitting) - 1));
  const first = Math.round(Math.min(1, share || 0) * (count - length));
  return Array.from({ length }, (_, index) => first + index);
}

export class ValueTable {
  readonly element: HTMLElement;
  private readonly table = element('table', {});
  private readonly extent = element('div', {}, this.table);
  private readonly port = element('div', { tabIndex: 0, role: 'group', ariaLabel: 'Values' }, this.extent);
  private readonly count = quiet('');
  private values?: Values;
  private picked?: [row: number, column: number];

  constructor() {
    this.element = element('div', { className: 'values' }, this.port, this.count);
    this.extent.style.minWidth = '100%';
    this.port.onscroll = (): void => this.render();
  }

  show(values: Values): void {
    this.values = values;
    this.extent.style.height = `${Math.min(LONGEST_SCROLL, (values.rows + 1) * ROW_HEIGHT)}px`;
    this.extent.style.width = `${Math.min(LONGEST_SCROLL, (values.columns + 1) * COLUMN_WIDTH)}px`;
    this.render();
  }

  /** Marks a cell, and brings it to the middle. */
  pick(row: number, column: number): void {
    const { clientHeight, clientWidth, scrollHeight, scrollWidth } = this.port;
    const { rows, columns } = this.values as Values;
    const share = (index: number, count: number, fitting: number): number => {
      const { length } = inView(count, fitting, 0);
      return (index - Math.floor(length / 2)) / (count - length);
    };
    this.picked = [row, column];
    this.port.scrollTo(
      share(column, columns, clientWidth / COLUMN_WIDTH) * (scrollWidth - clientWidth),
      share(row, rows, clientHeight / ROW_HEIGHT) * (scrollHeight - clientHeight),
    );
    this.render();
  }

  private render(): void {
    const values = this.values as Values;
    const { clientHeight, clientWidth, scrollHeight, scrollWidth, scrollTop, scrollLeft } = this.port;
    const rows = inView(values.rows, clientHeight / ROW_HEIGHT, scrollTop / (scrollHeight - clientHeight));
    const columns = inView(values.columns, clientWidth / COLUMN_WIDTH, scrollLeft / (scrollWidth - clientWidth));
    const title = (scope: string, text: string): HTMLElement => element('th', { scope, title: text }, text);
    const line = (row: number): HTMLElement => {
      const cells = columns.map((column) => cell(values.at(row, column)));
      if (row === this.picked?.[0]) {
        cells[columns.indexOf(this.picked[1])]?.classList.add('picked');
      }
      return element('tr', {}, title('row', values.rowTitle(row)), ...cells);
    };
    const titles = [values.corner, ...columns.map(values.columnTitle)].map((text) => title('col', text));
    const isWhole = rows.length === values.rows && columns.length === values.columns;
    this.count.textContent = isWhole ? '' : `${values.rows} × ${values.columns} values. Scroll for the rest.`;
    this.table.style.width = `${clientWidth}px`;
    this.table.replaceChildren(
      element('thead', {}, element('tr', {}, ...titles)),
      element('tbody', {}, ...rows.map(line)),
    );
  }
}
