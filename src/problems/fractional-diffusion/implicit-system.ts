import type { SolveContext } from '../../core/context.js';
import type { Matrix } from '../../dense/matrix.js';
import { averaged } from '../../equations/fractional/preconditioner.js';
import type { DirectSolver } from '../../methods/direct/solver.js';
import { byColumns, denseOf } from '../../operators/operator.js';
import type { System } from '../../solvers/system.js';
import { diagonalization } from './diagonalization.js';
import { diffusivityFields, type Equation } from './equation.js';
import { precondition } from './preconditioner.js';
import type { Scheme } from './scheme.js';

/** Gives σM + A at a time, and leaves the scheme frozen there. It is the same system while σ and the diffusivities are. */
export function implicitSystems(
  scheme: Scheme,
  equation: Equation,
  context: SolveContext,
): (sigma: number, t: number) => System {
  const { unknowns, cells } = equation;
  const varies = diffusivityFields(equation).some((field) => field.variesInTime);
  let solverOf: ReturnType<typeof diagonalization> | undefined;
  const systemOf = (sigma: number): System => {
    const operator = byColumns(unknowns, unknowns, (x, y) => scheme.apply(sigma, x.data, y.data));
    const diagonalized = (): DirectSolver => {
      const model = averaged(scheme.model(sigma));
      solverOf ??= diagonalization(model);
      return solverOf(model);
    };
    const dense = (): Matrix => {
      if (cells[0] > 1) {
        // This refuses a node at which nothing diffuses.
        averaged(scheme.model(sigma));
      }
      return denseOf(operator);
    };
    return {
      operator,
      dense,
      precondition: (name, definite) => precondition(scheme, sigma, equation, name, definite, context),
      methods: { diagonalization: { factor: diagonalized } },
    };
  };
  let latest: { sigma: number; system: System } | undefined;
  return (sigma, t): System => {
    if (latest?.sigma !== sigma || varies) {
      scheme.freeze(t);
      latest = { sigma, system: systemOf(sigma) };
    }
    return latest.system;
  };
}
