/** One array as a figure, with a control for each axis that the figure cannot show. */
import type { NdArray } from '../client/arrays.js';
import { type Axis, labelOf } from './axes.js';
import { byId, element, formatNumber } from './dom.js';
import { complexPlane, curves, heatMap } from './figures.js';
import { extent, firstPosition, layoutOf, MAGNITUDE, PARTS, type Part, sliceOf } from './slices.js';

const picture = byId('picture');
const controls = byId('controls');
let redraw: (() => void) | undefined;
let drawnWidth = 0;

new ResizeObserver(() => {
  if (picture.clientWidth > 0 && picture.clientWidth !== drawnWidth) {
    requestAnimationFrame(() => redraw?.());
  }
}).observe(picture);

function menu(label: string, choices: readonly string[], choose: (index: number) => void): HTMLElement {
  const select = element('select', {}, ...choices.map((choice) => element('option', {}, choice)));
  select.onchange = (): void => {
    choose(select.selectedIndex);
    redraw?.();
  };
  return element('label', {}, label, select);
}

function slider(axis: Axis, move: (position: number) => void): HTMLElement {
  const input = element('input', { type: 'range', min: '0', max: String(axis.length - 1), ariaLabel: axis.label });
  const output = element('output', {});
  const show = (): void => {
    output.value = formatNumber(axis.coordinates?.[input.valueAsNumber] ?? input.valueAsNumber);
    input.ariaValueText = output.value;
  };
  input.valueAsNumber = firstPosition(axis);
  input.oninput = (): void => {
    show();
    move(input.valueAsNumber);
    redraw?.();
  };
  show();
  return element('label', {}, axis.label, input, output);
}

function mount(draw: (width: number) => Element, inputs: HTMLElement[]): void {
  redraw = (): void => {
    drawnWidth = picture.clientWidth;
    picture.replaceChildren(draw(drawnWidth));
  };
  controls.replaceChildren(...inputs);
  redraw();
}

export function showNote(text: string): void {
  mount(() => element('p', { className: 'quiet' }, text), []);
}

export function showPicture(name: string, array: NdArray, axes: Axis[]): void {
  const isComplex = array.dtype === 'complex128';
  if (name === 'frequencies' && isComplex) {
    mount((width) => complexPlane('Hz', width, array), []);
    return;
  }
  const { kind, shown } = layoutOf(axes);
  const sides = shown.map((index) => axes[index]);
  const positions = axes.map(firstPosition);
  let part: Part = PARTS[0];
  const inputs = isComplex ? [menu('Part', PARTS, (index) => (part = PARTS[index]))] : [];
  const sliding: number[] = [];
  for (const [index, axis] of axes.entries()) {
    if (axis.role === 'component') {
      const choices = ['magnitude', ...Array.from({ length: axis.length }, (_, k) => 'xyz'[k] ?? String(k))];
      inputs.push(menu('Component', choices, (choice) => (positions[index] = MAGNITUDE + choice)));
    } else if (!shown.includes(index) && axis.length > 1) {
      sliding.push(index);
      inputs.push(slider(axis, (position) => (positions[index] = position)));
    }
  }
  const held = element('input', { type: 'checkbox', onchange: (): void => redraw?.() });
  if (sliding.length > 0) {
    inputs.push(element('label', {}, held, 'Hold the scale'));
  }

  let range: [number, number] = [0, 1];
  const draw = (width: number): Element => {
    const entry = sliceOf(array, shown, positions, part);
    range = held.checked ? range : extent(sides[0].length, sides[1]?.length ?? 1, entry);
    const taken = isComplex ? part : positions.includes(MAGNITUDE) && 'magnitude';
    const label = taken ? `${labelOf(name)}, ${taken}` : labelOf(name);
    return (kind === 'curves' ? curves : heatMap)(label, width, sides, entry, range);
  };
  mount(draw, inputs);
}
