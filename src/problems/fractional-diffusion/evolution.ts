import type { SolveContext } from '../../core/context.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy } from '../../dense/vector.js';
import { CaputoMemory } from '../../equations/caputo-memory.js';
import { AXIS_NAMES, type Grid } from '../../equations/grid.js';
import { Predictor } from '../../equations/predictor.js';
import { sampledWhenNeeded } from '../../equations/sampling.js';
import type { Advance } from '../../equations/time-stepper.js';
import type { LinearSolver } from '../../solvers/linear-solver.js';
import { type Equation, isGraded } from './equation.js';
import { implicitSystems } from './implicit-system.js';
import type { Faces, Scheme } from './scheme.js';

const NEGLIGIBLE_BOUNDARY_VALUE = 1e-12;

/** M u′ + A u = F at the inner nodes, with the boundary values moved to the right-hand side. */
export function stepOf(scheme: Scheme, solver: LinearSolver, equation: Equation, context: SolveContext): Advance {
  const systemAt = implicitSystems(scheme, equation, context);
  const load = sampledWhenNeeded([equation.source], (t) => scheme.load(t));
  const faces = sampledWhenNeeded([equation.boundary], (t) => sampleFaces(scheme.grid, equation, t, context));
  const recall = boundaryMemory(equation);
  const predictor = isGraded(equation) ? new Predictor() : undefined;
  const rhs = Matrix.zeros(equation.unknowns);
  return ({ sigma, past, trapezoidal, from, to, time }, u) => {
    const system = systemAt(sigma, time);
    scheme.applyMass(past, rhs.data);
    if (trapezoidal) {
      scheme.apply(0, u, past);
      axpy(-1, new Matrix(past), rhs);
    }
    if (equation.source.constant !== 0) {
      axpy(trapezoidal ? 2 : 1, new Matrix(load(time)), rhs);
    }
    if (equation.boundary.constant !== 0) {
      const [before, after] = [faces(from), faces(to)];
      const mix = (ofOld: number, ofNew: number): Faces =>
        before.map((pair, axis) =>
          pair.map((face, end) => face.map((value, i) => ofOld * value + ofNew * after[axis][end][i])),
        );
      const forMass = mix(sigma, -sigma);
      recall?.(forMass, before);
      scheme.addBoundary(forMass, mix(trapezoidal ? -1 : 0, -1), rhs.data);
    }
    predictor?.extrapolate(u);
    return solver.solveInto(system, rhs, new Matrix(u));
  };
}

/** The mass of finite volumes reaches the two ends, so a Caputo derivative needs the past of their values too. */
function boundaryMemory({ stepping, discretization }: Equation): ((past: Faces, values: Faces) => void) | undefined {
  if (discretization !== 'finite-volume' || !stepping || stepping.order === 1) {
    return undefined;
  }
  const memories = [new CaputoMemory(stepping, 1), new CaputoMemory(stepping, 1)];
  return ([past], [values]) => {
    for (const [end, memory] of memories.entries()) {
      memory.subtractFrom(past[end], values[end]);
    }
  };
}

function sampleFaces(grid: Grid, equation: Equation, t: number, context: SolveContext): Faces {
  const { boundary, diffusivities, orders, discretization } = equation;
  const faces = grid.nodes.map((_, axis) => grid.faces(axis, grid.inner).map((face) => boundary.on(face, t)));
  for (const [axis, pair] of discretization === 'finite-volume' ? [] : faces.entries()) {
    for (const [end, side] of (['left', 'right'] as const).entries()) {
      const loaded = pair[end].some((value) => Math.abs(value) > NEGLIGIBLE_BOUNDARY_VALUE);
      if (loaded && orders[axis] < 2 && diffusivities[axis][side].constant !== 0) {
        const face = `the ${end === 0 ? 'lower' : 'upper'} ${AXIS_NAMES[axis]} face`;
        context.warn(
          'singular-boundary',
          `The boundary value is not 0 on ${face}, where the ${side} derivative starts. That derivative is ` +
            'infinite there, so the answer depends on the grid. In one dimension, use the conservative form',
        );
      }
    }
  }
  return faces;
}
