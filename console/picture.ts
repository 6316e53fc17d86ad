/** Panes that share one scale, and a control for each axis that their figures cannot show. */
import { type Axis, coordinate } from './axes.js';
import { element, formatNumber, menu } from './dom.js';
import { isResonances, Pane } from './pane.js';
import type { Sheet } from './sheets.js';
import { firstPosition, layoutOf, MAGNITUDE, PARTS, type Part, type Range } from './slices.js';

function slider(axis: Axis, move: (position: number) => void): HTMLElement {
  const input = element('input', { type: 'range', min: '0', max: String(axis.length - 1), ariaLabel: axis.label });
  const output = element('output', {});
  const show = (): void => {
    output.value = formatNumber(coordinate(axis, input.valueAsNumber));
    input.ariaValueText = output.value;
  };
  input.valueAsNumber = firstPosition(axis);
  input.oninput = (): void => {
    show();
    move(input.valueAsNumber);
  };
  show();
  return element('label', {}, axis.label, input, output);
}

/** The position on `axis` that is closest to one on the control's. Frequencies may come in any order. */
function matching(axis: Axis, control: Axis, position: number): number {
  if (axis === control || axis.coordinates === undefined) {
    return Math.min(position, axis.length - 1);
  }
  const distances = Array.from(axis.coordinates, (at) => Math.abs(at - coordinate(control, position)));
  return distances.reduce((best, distance, index) => (distance < distances[best] ? index : best), 0);
}

/** Whether one set of controls can serve them all. */
export function areAlike(sheets: Sheet[]): boolean {
  return new Set(sheets.map(({ axes }) => JSON.stringify([axes.map(({ label }) => label), layoutOf(axes)]))).size === 1;
}

/** It is drawn once it is in the page, and again whenever its width changes, until `signal` aborts. */
export function pictureOf(sheets: Sheet[], signal: AbortSignal): HTMLElement {
  const panes = sheets.map((sheet) => new Pane(sheet));
  const axes = sheets[0].axes.map(
    (_, index) => sheets.map((sheet) => sheet.axes[index]).sort((a, b) => b.length - a.length)[0],
  );
  const positions = axes.map(firstPosition);
  let part: Part = PARTS[0];
  let range: Range = [0, 1];
  const held = element('input', { type: 'checkbox', onchange: redraw });
  const masked = element('input', { type: 'checkbox', checked: true, onchange: redraw });

  function redraw(): void {
    const ranges = panes.map((pane) => {
      const own = pane.sheet.axes.map((axis, index) => matching(axis, axes[index], positions[index]));
      return pane.cut({ positions: own, part, masked: masked.checked });
    });
    const ends = ranges.flat().filter(Number.isFinite);
    range = held.checked || ends.length === 0 ? range : [Math.min(...ends), Math.max(...ends)];
    for (const pane of panes) {
      pane.draw(range);
    }
  }
  const moveOn =
    (index: number, offset: number) =>
    (position: number): void => {
      positions[index] = position + offset;
      redraw();
    };
  const choosePart = (index: number): void => {
    part = PARTS[index];
    redraw();
  };

  const isComplex = sheets.some((sheet) => sheet.array.dtype === 'complex128' && !isResonances(sheet));
  const inputs = isComplex ? [menu('Part', PARTS, choosePart)] : [];
  let slides = false;
  for (const [index, axis] of axes.entries()) {
    if (axis.role === 'component') {
      const choices = ['magnitude', ...Array.from({ length: axis.length }, (_, k) => 'xyz'[k] ?? String(k))];
      inputs.push(menu('Component', choices, moveOn(index, MAGNITUDE)));
    } else if (!panes[0].layout.shown.includes(index) && axis.length > 1) {
      slides = true;
      inputs.push(slider(axis, moveOn(index, 0)));
    }
  }
  if (slides) {
    inputs.push(element('label', {}, held, 'Hold the scale'));
  }
  if (sheets.some(({ region }) => region)) {
    inputs.push(element('label', {}, masked, 'Only the region'));
  }

  const row = element('div', { className: 'columns' }, ...panes.map((pane) => pane.element));
  let drawnWidth = 0;
  const observer = new ResizeObserver(() => {
    if (row.clientWidth > 0 && row.clientWidth !== drawnWidth) {
      drawnWidth = row.clientWidth;
      requestAnimationFrame(() => signal.aborted || redraw());
    }
  });
  observer.observe(row);
  signal.addEventListener('abort', () => observer.disconnect());
  return element('div', { className: 'stack' }, element('div', { className: 'bar start' }, ...inputs), row);
}
