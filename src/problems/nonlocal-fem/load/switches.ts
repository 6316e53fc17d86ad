import { switchingFunctions } from '../../../equations/expression/switches.js';
import { apply, constantValue, type Expression } from '../../../equations/expression/tree.js';
import type { Field } from '../../../equations/sampling.js';

/** The functions whose zeros are the jumps and kinks of a load. */
export function switchesOf({ expression }: Field): Expression[] {
  return switchingFunctions(expression as Expression).flatMap(factorsOf);
}

/** a² − c as a − √c and a + √c. Each has one edge of the layer, which thus need not be resolved across its width. */
function factorsOf(g: Expression): Expression[] {
  const terms = g.kind === 'application' && g.operation === '-' ? g.operands : [];
  const level = terms.map(constantValue).find((value) => value !== undefined) ?? 0;
  const square = terms.find((term) => term.kind === 'application');
  if (!(level > 0 && square?.operation === 'pow' && constantValue(square.operands[1]) === 2)) {
    return [g];
  }
  return [-1, 1].map((sign) => apply('+', square.operands[0], sign * Math.sqrt(level)));
}
