/** The flat figures, drawn with Observable Plot. */
import * as Plot from '@observablehq/plot';
import { type Axis, coordinate, nearestNode } from './axes.js';
import { element, formatNumber } from './dom.js';
import { type Entry, type Range, thin } from './slices.js';

const ACCENT = 'var(--accent)';
const MARGINS = { marginLeft: 62, marginRight: 20, marginTop: 28, marginBottom: 42 };
const MOST_DOTS = 40;
const HEAT_MAP_HEIGHT = 400;

function figure(ariaLabel: string, width: number, options: Plot.PlotOptions): Element & Plot.Plot {
  const height = Math.min(400, Math.max(260, 0.7 * width));
  const style = { fontSize: '12px', background: 'transparent', '--plot-background': 'var(--panel)' };
  return Plot.plot({ ariaLabel, width, height, style, ...MARGINS, ...options });
}

function formatTick(value: number): string {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(10));
  return size > 0 && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

function scale(label: string): Plot.ScaleOptions {
  return { label, labelArrow: 'none', tickFormat: formatTick };
}

/** An axis that is only counted has its ticks at whole numbers. */
function axisScale({ label, length, coordinates, names }: Axis): Plot.ScaleOptions {
  const ticks = coordinates || length > 10 ? undefined : Array.from({ length }, (_, index) => index);
  const tickFormat = (value: number): string => names?.[value] ?? formatTick(value);
  return { ...scale(label), ticks, tickFormat, labelAnchor: 'center' };
}

export function curves(label: string, width: number, [axis, family]: Axis[], entry: Entry, range: Range): Element {
  const points = Array.from({ length: family?.length ?? 1 }, (_, j) =>
    thin(axis.length, 2 * width, (i) => entry(i, j))
      .map((i) => ({ x: coordinate(axis, i), y: entry(i, j), curve: `${family?.label} ${j}` }))
      .sort((first, second) => first.x - second.x),
  ).flat();
  const isDiscrete = axis.isDiscrete || axis.length === 1;
  // A stem starts at zero, and so does the scale of a constant.
  const ends = isDiscrete || range[0] === range[1] ? [0, ...range] : range;
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const colour = family ? 'curve' : ACCENT;
  const title = ({ x, y }: { x: number; y: number }): string =>
    `${axis.label}: ${formatNumber(x)}\n${label}: ${formatNumber(y)}`;
  return figure(`${label} against ${axis.label}`, width, {
    x: { ...axisScale(axis), inset: isDiscrete ? 30 : 6 },
    y: { ...scale(label), domain: least < most ? [least, most] : [least, least + 1], nice: true },
    color: family && { legend: true },
    grid: true,
    marks: [
      (isDiscrete ? Plot.ruleX : Plot.line)(points, {
        x: 'x',
        y: 'y',
        stroke: colour,
        strokeWidth: 2,
        title,
        tip: true,
      }),
      axis.length <= MOST_DOTS ? Plot.dot(points, { x: 'x', y: 'y', fill: colour }) : undefined,
    ],
  });
}

function span(axis: Axis): Range {
  const margin = axis.coordinates ? 0 : 0.5;
  return [coordinate(axis, 0) - margin, coordinate(axis, axis.length - 1) + margin];
}

/** Values of both signs get a scale that is pale at zero. */
function colourScale([least, most]: Range): Plot.ScaleOptions {
  const size = Math.max(-least, most);
  if (Math.min(-least, most) > 0.05 * size) {
    return { type: 'linear', scheme: 'BuRd', domain: [-size, size] };
  }
  return { type: 'linear', scheme: 'Viridis', domain: least < most ? [least, most] : [least, least + (size || 1)] };
}

/** The CSS colour of a value. */
export function colours(range: Range): (value: number) => string {
  return Plot.scale({ color: colourScale(range) }).apply;
}

export function colourBar(label: string, width: number, range: Range): Element {
  const legend = Plot.legend({
    color: colourScale(range),
    label,
    width,
    marginLeft: MARGINS.marginLeft,
    marginRight: MARGINS.marginRight,
    ticks: Math.max(2, width / 110),
    tickFormat: formatTick,
    style: { fontSize: '12px', background: 'transparent' },
  });
  legend.setAttribute('aria-label', `Colour scale of ${label}`);
  return legend;
}

/** An entry that is NaN is left blank. `onPick` is told the entry under a click. */
export function heatMap(
  label: string,
  room: number,
  [across, up]: Axis[],
  entry: Entry,
  range: Range,
  onPick: (i: number, j: number) => void,
): Element {
  const [x1, x2] = span(across);
  const [y1, y2] = span(up);
  // True to scale, unless that would leave a sliver.
  const aspect = Math.min(4, Math.max(0.5, (x2 - x1) / (y2 - y1)));
  const sides = MARGINS.marginLeft + MARGINS.marginRight;
  const inner = Math.min(room - sides, aspect * HEAT_MAP_HEIGHT);
  const fill = (x: number, y: number): number => entry(nearestNode(across, x), nearestNode(up, y));
  const drawn = figure(`Heat map of ${label} over ${across.label} and ${up.label}`, inner + sides, {
    height: inner / aspect + MARGINS.marginBottom + 10,
    marginTop: 10,
    x: { ...axisScale(across), domain: [x1, x2] },
    y: { ...axisScale(up), domain: [y1, y2], reverse: up.role !== 'space' },
    color: colourScale(range),
    marks: [Plot.raster({ x1, x2, y1, y2, fill, imageRendering: 'pixelated' }), Plot.frame()],
  });
  drawn.addEventListener('click', (event: Event): void => {
    const { clientX, clientY } = event as MouseEvent;
    const { left, top } = drawn.getBoundingClientRect();
    const [x, y] = [drawn.scale('x')?.invert?.(clientX - left), drawn.scale('y')?.invert?.(clientY - top)];
    onPick(nearestNode(across, x), nearestNode(up, y));
  });
  return element('figure', {}, colourBar(label, inner + sides, range), drawn);
}

export function complexPlane(unit: string, width: number, data: Float64Array): Element {
  const points = Array.from({ length: data.length / 2 }, (_, index) => [data[2 * index], data[2 * index + 1]]);
  const title = ([x, y]: number[]): string => `${formatNumber(x)} ${y < 0 ? '−' : '+'} ${formatNumber(Math.abs(y))}i`;
  const multiplicity = (point: number[]): string => {
    const [x, y] = point;
    const close = points.filter((other) => Math.hypot(other[0] - x, other[1] - y) <= 1e-3 * Math.hypot(x, y));
    return close.length > 1 && close[0] === point ? `×${close.length}` : '';
  };
  // With the origin in view, a multiple resonance is one dot, and not a scatter of rounding errors.
  return figure('Resonances in the complex plane', width, {
    x: { ...scale(`real part (${unit})`), labelAnchor: 'center', nice: true, inset: 12 },
    y: { ...scale(`imaginary part (${unit})`), nice: true, inset: 12 },
    grid: true,
    marks: [
      Plot.ruleX([0]),
      Plot.ruleY([0]),
      Plot.dot(points, { r: 5, fill: ACCENT, title, tip: true }),
      Plot.text(points, { text: multiplicity, dy: -13 }),
    ],
  });
}

export function convergence(width: number, samples: [seconds: number, residual: number][]): Element {
  const exponents = samples.map(([, residual]) => Math.log10(residual));
  const least = Math.floor(Math.min(...exponents, -1));
  const most = Math.ceil(Math.max(...exponents, 0));
  const points = samples.map(([seconds], index) => [seconds, exponents[index]]);
  return figure('The residual against time', width, {
    height: 170,
    x: { ...scale('seconds'), labelAnchor: 'center', zero: true },
    y: {
      ...scale('relative residual'),
      domain: [least, most],
      ticks: Math.min(4, most - least),
      tickFormat: (exponent: number): string => `1e${exponent}`,
    },
    grid: true,
    marks: [Plot.line(points, { stroke: ACCENT }), Plot.dot(points, { r: 2, fill: ACCENT })],
  });
}
