import { erf, erfc, gamma, polygamma } from '../special.js';

/** The functions that an expression may call. Each takes as many arguments as its `length`. */
export const FUNCTIONS = {
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  atan2: Math.atan2,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  exp: Math.exp,
  log: Math.log,
  log10: Math.log10,
  sqrt: Math.sqrt,
  abs: Math.abs,
  sign: Math.sign,
  floor: Math.floor,
  ceil: Math.ceil,
  min: Math.min,
  max: Math.max,
  pow: Math.pow,
  gamma,
  erf,
  erfc,
};

/** 1 or 0, but NaN if an operand is, so that a test never hides an undefined value. */
function truth(holds: boolean, a: number, b: number): number {
  return Number.isNaN(a) || Number.isNaN(b) ? Number.NaN : Number(holds);
}

export const BINARY_OPERATORS = {
  '+': (a: number, b: number): number => a + b,
  '-': (a: number, b: number): number => a - b,
  '*': (a: number, b: number): number => a * b,
  '/': (a: number, b: number): number => a / b,
  '<': (a: number, b: number): number => truth(a < b, a, b),
  '<=': (a: number, b: number): number => truth(a <= b, a, b),
  '>': (a: number, b: number): number => truth(a > b, a, b),
  '>=': (a: number, b: number): number => truth(a >= b, a, b),
  '==': (a: number, b: number): number => truth(a === b, a, b),
  '!=': (a: number, b: number): number => truth(a !== b, a, b),
  '&&': (a: number, b: number): number => (a === 0 ? 0 : truth(b !== 0, a, b)),
  '||': (a: number, b: number): number => (a ? 1 : truth(b !== 0, a, b)),
};

const ALL = {
  ...FUNCTIONS,
  ...BINARY_OPERATORS,
  negate: (a: number): number => -a,
  choose: (test: number, a: number, b: number): number => (test ? a : test === 0 ? b : Number.NaN),
  polygamma,
};

export type Operation = keyof typeof ALL;
export const OPERATIONS: Record<Operation, (a: number, b: number, c: number) => number> = ALL;
