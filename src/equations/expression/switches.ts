import { type Application, apply, type Expression } from './tree.js';

/**
 * The switching functions of an expression: it is smooth wherever none of them changes sign, so a smooth one has none.
 * Each comes after those of its own jumps and kinks. So `abs(x - 1) < 0.01` gives x − 1 and then |x − 1| − 0.01, and a
 * search that keeps the roots of the first among its samples cannot step over the patch.
 */
export function switchingFunctions(expression: Expression): Expression[] {
  const switches: Expression[] = [];
  const seen = new Set<Expression>();
  const visit = (node: Expression): void => {
    if (node.kind === 'application' && !seen.has(node)) {
      seen.add(node);
      node.operands.forEach(visit);
      const own = switchOf(node);
      if (own && own.kind !== 'number') {
        switches.push(own);
      }
    }
  };
  visit(expression);
  return switches;
}

/** `==`, `!=`, `&&`, `||` and a condition add none: they change at single points, or where an operand switches. */
function switchOf({ operation, operands: [a, b] }: Application): Expression | undefined {
  switch (operation) {
    case '<':
    case '<=':
    case '>':
    case '>=':
    case 'min':
    case 'max':
      return apply('-', a, b);
    case 'abs':
    case 'sign':
    case 'atan2':
      return a;
    case 'floor':
    case 'ceil':
      return apply('sin', apply('*', Math.PI, a));
    default:
      return undefined;
  }
}
