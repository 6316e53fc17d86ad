import { type Application, apply, constant, constantValue, type Expression, mentions } from './tree.js';

type Term = Expression | number;

/** The symbolic derivative. A jump counts as flat, and a kink takes the slope of the branch that is chosen there. */
export function differentiate(expression: Expression, variable: string): Expression {
  const known = new Map<Expression, Expression>();
  const derive = (node: Expression): Expression => {
    if (node.kind !== 'application' || !mentions(node, variable)) {
      return constant(mentions(node, variable) ? 1 : 0);
    }
    const derivative = known.get(node) ?? chainRule(node, node.operands.map(derive));
    known.set(node, derivative);
    return derivative;
  };
  return derive(expression);
}

function chainRule(node: Application, [da, db, dc]: Expression[]): Expression {
  const [a, b] = node.operands;
  switch (node.operation) {
    case '+':
      return plus(da, db);
    case '-':
      return plus(da, times(-1, db));
    case '*':
      return plus(times(da, b), times(a, db));
    case '/':
      return apply('/', plus(da, times(-1, times(node, db))), b);
    case 'pow':
      return plus(times(times(b, power(a, apply('-', b, 1))), da), times(times(node, apply('log', a)), db));
    case 'atan2':
      return apply('/', plus(times(b, da), times(-1, times(a, db))), plus(square(a), square(b)));
    case 'min':
      return apply('choose', apply('<=', a, b), da, db);
    case 'max':
      return apply('choose', apply('>=', a, b), da, db);
    case 'choose':
      return apply('choose', a, db, dc);
    case 'polygamma':
      return times(apply('polygamma', plus(a, 1), b), db);
    default:
      return times(slope(node, a), da);
  }
}

/** f′(a), where `node` is f(a). */
function slope(node: Application, a: Expression): Term {
  switch (node.operation) {
    case 'negate':
      return -1;
    case 'sin':
      return apply('cos', a);
    case 'cos':
      return times(-1, apply('sin', a));
    case 'tan':
      return plus(1, square(node));
    case 'asin':
    case 'acos':
      return apply('/', node.operation === 'asin' ? 1 : -1, apply('sqrt', apply('-', 1, square(a))));
    case 'atan':
      return apply('/', 1, plus(1, square(a)));
    case 'sinh':
      return apply('cosh', a);
    case 'cosh':
      return apply('sinh', a);
    case 'tanh':
      return apply('-', 1, square(node));
    case 'exp':
      return node;
    case 'log':
      return apply('/', 1, a);
    case 'log10':
      return apply('/', Math.LOG10E, a);
    case 'sqrt':
      return apply('/', 0.5, node);
    case 'abs':
      return apply('sign', a);
    case 'gamma':
      return times(node, apply('polygamma', 0, a));
    case 'erf':
    case 'erfc':
      return times((node.operation === 'erf' ? 2 : -2) / Math.sqrt(Math.PI), apply('exp', times(-1, square(a))));
    default:
      // Comparisons, sign, floor and ceil are piecewise constant.
      return 0;
  }
}

/* Zeros and ones are simplified away, which also keeps 0 · log 0 out of the derivative of u³ at 0. */

function asExpression(term: Term): Expression {
  return typeof term === 'number' ? constant(term) : term;
}

function equals(term: Term, value: number): boolean {
  return constantValue(asExpression(term)) === value;
}

function plus(a: Term, b: Term): Expression {
  return equals(a, 0) || equals(b, 0) ? asExpression(equals(a, 0) ? b : a) : apply('+', a, b);
}

function times(a: Term, b: Term): Expression {
  if (equals(a, 0) || equals(b, 0)) {
    return constant(0);
  }
  return equals(a, 1) || equals(b, 1) ? asExpression(equals(a, 1) ? b : a) : apply('*', a, b);
}

function square(a: Expression): Expression {
  return apply('*', a, a);
}

function power(base: Expression, exponent: Expression): Term {
  return equals(exponent, 0) ? 1 : equals(exponent, 1) ? base : apply('pow', base, exponent);
}
