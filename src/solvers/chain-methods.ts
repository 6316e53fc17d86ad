/** The methods for a block tridiagonal Toeplitz system. */
import { invalid, ProblemError } from '../core/errors.js';
import type { Matrix } from '../dense/matrix.js';
import type { Chain, ChainSolver } from '../methods/direct/tridiagonal/chain.js';
import { unpivotedFailure } from '../methods/direct/tridiagonal/chain.js';
import { cyclicReduction } from '../methods/direct/tridiagonal/cyclic-reduction.js';
import { bandedLu, blockCholesky, blockLu } from '../methods/direct/tridiagonal/elimination.js';
import {
  type EquationOptions,
  type EquationSolution,
  solveByFixedPoint,
  solveByMeini,
} from '../methods/direct/tridiagonal/matrix-equation.js';
import { woodbury } from '../methods/direct/tridiagonal/woodbury.js';
import type { SystemOptions } from '../schema/system.js';
import { type DirectMethod, direct } from './direct-methods.js';
import type { SystemOutcome, SystemTask } from './task.js';

type Factorize = (chain: Chain, options: SystemOptions & EquationOptions) => ChainSolver;

const CHAIN_REFINEMENTS = 3;

function chainMethod(name: string, factorize: Factorize, kind?: 'hermitian' | 'pivoted'): DirectMethod {
  const checked = direct(
    name,
    ({ toeplitz, options, onStep }) => {
      const [a, b, c] = [0, -1, 1].map((offset) => toeplitz.block(offset));
      const { solve, bytes, iterations } = factorize(
        { a, b, c, blocks: toeplitz.levels[0].rows, onStep },
        { ...options, onStep },
      );
      const solveInPlace = (f: Matrix): Matrix => {
        solve(f);
        return f;
      };
      return { stable: kind === 'pivoted', bytes, iterations, refinements: CHAIN_REFINEMENTS, solve: solveInPlace };
    },
    (options) => [
      options.correction,
      options.factorization,
      options.gamma,
      options.equationTolerance,
      options.maxIterations,
    ],
  );
  return (task: SystemTask, strict = false): SystemOutcome => {
    if ((kind === 'hermitian' || task.options.factorization === 'cholesky') && !task.matrix.hermitian) {
      const [field, value] = kind === 'hermitian' ? ['method', name] : ['factorization', 'cholesky'];
      const cause = 'which needs a Hermitian matrix, and this one is not';
      throw invalid(`/solver/${field}`, `is ${value}, ${cause}. Use auto, cyclic-reduction or banded-lu`);
    }
    try {
      return checked(task, strict);
    } catch (error) {
      const lostDigits = error instanceof ProblemError && ['breakdown', 'not-converged'].includes(error.code);
      throw lostDigits && kind !== 'pivoted' ? unpivotedFailure(error.message.split('. ')[0]) : error;
    }
  };
}

function byWoodbury(solveEquation: (chain: Chain, options: EquationOptions) => EquationSolution): Factorize {
  return (chain, options): ChainSolver => woodbury(chain, solveEquation(chain, options), options.correction);
}

export const CHAIN_METHODS = {
  'block-lu': chainMethod('block-lu', blockLu),
  'block-cholesky': chainMethod('block-cholesky', blockCholesky, 'hermitian'),
  'cyclic-reduction': chainMethod('cyclic-reduction', cyclicReduction),
  'woodbury-meini': chainMethod('woodbury-meini', byWoodbury(solveByMeini)),
  'woodbury-fixed-point': chainMethod('woodbury-fixed-point', byWoodbury(solveByFixedPoint), 'hermitian'),
  'banded-lu': chainMethod('banded-lu', bandedLu, 'pivoted'),
};
