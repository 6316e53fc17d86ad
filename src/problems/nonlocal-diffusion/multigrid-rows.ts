import { invalid } from '../../core/errors.js';
import { needsWholeGrid } from '../../equations/masked-grid.js';
import { keptSolutions } from '../../methods/krylov/kept-solutions.js';
import { MOST_COARSEST_UNKNOWNS } from '../../schema/multigrid.js';
import type { Cost, Method, SystemShape } from '../../solvers/plan/system.js';
import { CYCLES_ALONE } from '../../solvers/rows/multigrid.js';
import type { Unloaded } from '../definition.js';
import type { Equation } from './equation.js';
import type { Options } from './schema.js';

export interface Shape extends SystemShape {
  equation: Equation;
}

/** The unknowns of each level, finest first. Cross levels keep at least one unknown on each side of the cross. */
export function levelSizes(method: string, unknowns: number, most = Number.POSITIVE_INFINITY): number[] {
  const halves = (size: number): boolean =>
    method === 'cross-multigrid' ? size % 4 === 3 && size > 3 : size % 2 === 1 && size > 1;
  const sizes = [unknowns];
  for (let size = unknowns; sizes.length < most && halves(size); sizes.push(size)) {
    size = (size - 1) / 2;
  }
  return sizes;
}

/** `doubles` are those of all levels, for each unknown and for each node within the horizon. */
function multigrid(name: string, doubles: [number, number], fields: string[]): Method<Shape> {
  const coarsest = ({ matrix }: Shape, levels?: number): number =>
    levelSizes(name, matrix.rows, levels).at(-1) as number;
  return {
    ...CYCLES_ALONE,
    name,
    needs: needsWholeGrid,
    reads: ['maxIterations', 'levels', 'preSmooth', 'postSmooth', ...fields],
    check(system, { levels, coarsening }: Unloaded<Options>): void {
      if (coarsening === 'rediscretize' && system.equation.discretization !== 'quadrature') {
        throw invalid('/solver/coarsening', 'can be rediscretize only for the discretization quadrature.');
      }
      if (coarsest(system, levels) > MOST_COARSEST_UNKNOWNS) {
        const cause = `would end at a level of ${coarsest(system, levels)} unknowns, and factors at most ${MOST_COARSEST_UNKNOWNS}`;
        const advice = 'Choose cells that can be halved more often, allow more levels, or use auto';
        throw invalid('/solver/method', `${name} ${cause}. ${advice}.`);
      }
    },
    cost(system, { levels }): Cost {
      const { unknowns, gaps, reach = gaps[0] } = system.equation;
      const last = coarsest(system, levels);
      const guesses = system.drifts ? 2 * keptSolutions(8 * unknowns) : 0;
      return {
        bytes: 8 * ((doubles[0] + guesses) * unknowns + doubles[1] * reach + 2.5 * last ** 2),
        flops: 40 * (system.solves ?? 1) * system.matrix.flops + last ** 3,
      };
    },
  };
}

export const TOEPLITZ_MULTIGRID: Method<Shape> = {
  ...multigrid('multigrid', [16, 12], ['cycle', 'coarsening']),
  hermitian: true,
};

export const CROSS_MULTIGRID: Method<Shape> = {
  ...multigrid('cross-multigrid', [44, 40], []),
  needs: ({ equation }) =>
    equation.discretization === 'quadrature' || equation.gaps.length > 1
      ? 'a collocation on an interval'
      : needsWholeGrid({ equation }),
};
