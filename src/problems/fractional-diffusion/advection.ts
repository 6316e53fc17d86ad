import type { SolveContext } from '../../core/context.js';
import { atEachNode, type Coefficient, largestValue, valueAt } from '../../equations/fractional/coefficient.js';
import type { Sides } from '../../equations/fractional/fields.js';
import type { Equation } from './equation.js';

/** At order 2, upwinding adds half the Péclet number to the dispersion, and central differences oscillate past 2. */
const MOST_PECLET = { upwind: 0.2, central: 2 };

/** max(v, 0) and max(−v, 0), which weigh the difference that looks left and its mirror image. */
export function downstreamParts(velocity: Coefficient): Sides<Coefficient> {
  const part = (sign: number): Coefficient => atEachNode([velocity], (at) => Math.max(sign * valueAt(velocity, at), 0));
  return { left: part(1), right: part(-1) };
}

/** The largest |v| h^(α−1)/(l + r) along an axis. */
export function cellPeclet(
  velocity: Coefficient,
  { left, right }: Sides<Coefficient>,
  h: Coefficient,
  order: number,
): number {
  const reach = atEachNode([h], (at) => valueAt(h, at) ** (order - 1));
  const ratio = (at: number): number =>
    (Math.abs(valueAt(velocity, at)) * valueAt(reach, at)) / (valueAt(left, at) + valueAt(right, at)) || 0;
  return velocity === 0 ? 0 : largestValue(atEachNode([velocity, left, right, reach], ratio));
}

export function warnIfAdvectionDominates(peclet: number, { discretization }: Equation, context: SolveContext): void {
  const upwind = discretization === 'shifted-grunwald' || discretization === 'blended-grunwald';
  const most = MOST_PECLET[upwind ? 'upwind' : 'central'];
  if (peclet > most) {
    const size = Number.isFinite(peclet) ? peclet.toPrecision(3) : 'infinity, where nothing diffuses';
    const outcome = upwind
      ? 'upwinding adds a dispersion of its own. Use more cells, or the discretization weighted-grunwald'
      : 'u may oscillate. Use more cells';
    context.warn('advection-dominated', `The cell Péclet number reaches ${size}. Above ${most}, ${outcome}`);
  }
}
