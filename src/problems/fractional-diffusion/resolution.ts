import { halvedNodes } from '../../equations/grid.js';
import type { Solution } from '../definition.js';
import type { Resolution } from '../resolution.js';
import { diffusionResolution, nodesOf } from '../shared/grid-resolution.js';
import { type Equation, readEquation } from './equation.js';
import type { Problem } from './schema.js';

export function resolution(problem: Problem, solution: Solution): Resolution<Problem> {
  const equation = readEquation(problem);
  const { discretization, domain, refine } = equation;
  if (problem.degree !== undefined) {
    return {
      counts: [{ field: 'degree', value: problem.degree, least: 2 }],
      compared: 'u',
      resized: ([degree]) => ({ ...problem, degree }),
      nodes: () => nodesOf(solution),
    };
  }
  const onGrid = diffusionResolution(problem, solution, equation);
  return {
    ...onGrid,
    nodes: discretization === 'finite-volume' ? ([cells]) => [halvedNodes(domain[0], cells, refine)] : onGrid.nodes,
    hint: hintFor(equation),
  };
}

function hintFor({ discretization, diffusivities }: Equation): string | undefined {
  if (discretization === 'finite-volume') {
    return 'If u is steep at an end, refine does more than cells.';
  }
  // On a one-sided problem of low order the weighted scheme is far worse.
  const gains = discretization === 'shifted-grunwald' && diffusivities.every(({ left, right }) => left === right);
  return gains ? 'The discretization weighted-grunwald may need far fewer cells.' : undefined;
}
