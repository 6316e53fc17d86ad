import type { SolveContext } from '../../core/context.js';
import { averaged } from '../../equations/fractional/preconditioner.js';
import type { DirectSolver } from '../../methods/direct/solver.js';
import { Basis } from '../../methods/krylov/basis.js';
import { gmresIn } from '../../methods/krylov/gmres.js';
import { byColumns } from '../../operators/operator.js';
import type { System } from '../../solvers/system.js';
import { warnIfAdvectionDominates } from './advection.js';
import { diagonalization } from './diagonalization.js';
import { coefficientFields, type Equation } from './equation.js';
import { precondition } from './preconditioner.js';
import type { Scheme } from './scheme.js';

/** Gives σM + A at a time, and leaves the scheme frozen there. It is the same system while σ and the coefficients are. */
export function implicitSystems(
  scheme: Scheme,
  equation: Equation,
  context: SolveContext,
): (sigma: number, t: number) => System {
  const { unknowns } = equation;
  const varies = coefficientFields(equation).some((field) => field.variesInTime);
  const basis = new Basis(false);
  let solverOf: ReturnType<typeof diagonalization> | undefined;
  const systemOf = (sigma: number): System => {
    const operator = byColumns(unknowns, unknowns, (x, y) => scheme.apply(sigma, x.data, y.data));
    const diagonalized = (): DirectSolver => {
      const model = averaged(scheme.model(sigma));
      solverOf ??= diagonalization(model);
      return solverOf(model);
    };
    return {
      operator,
      precondition: (name, definite) => precondition(scheme, sigma, equation, name, definite, context),
      methods: { diagonalization: { factor: diagonalized }, gmres: { cycle: (settings) => gmresIn(basis, settings) } },
    };
  };
  let latest: { sigma: number; system: System } | undefined;
  return (sigma, t): System => {
    if (!latest || varies) {
      scheme.freeze(t);
      warnIfAdvectionDominates(scheme.peclet(), equation, context);
    }
    if (latest?.sigma !== sigma || varies) {
      latest = { sigma, system: systemOf(sigma) };
    }
    return latest.system;
  };
}
