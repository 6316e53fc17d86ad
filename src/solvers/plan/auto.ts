/** How `auto` chooses, for every problem type: the cheapest method that is likely to work first, and the surest last. */

import { product } from '../../core/ndarray.js';
import { entryBytes, isChain, type MatrixShape, type ToeplitzShape } from '../../operators/shape.js';
import type { SystemOptions } from '../../schema/system.js';
import { attemptOf, type Choice, choice, lacking, named, offersFor, suits } from './attempt.js';
import { factors } from './factors.js';
import { type Cost, SHORT_RESTART, type SystemShape, vectorBytes } from './system.js';
import {
  ALWAYS_DIRECT_ORDER,
  bandSeconds,
  directSeconds,
  FACTOR_BYTES,
  iterationBudget,
  iterationSeconds,
  MOST_DIRECT_BLOCKS,
  SMALL_ORDER,
  schurVariant,
  type TimedMethod,
} from './timing.js';

/** Up to this order dense LU takes seconds: little enough to follow `gko`, or to be made anew in each time step. */
const AFFORDABLE_ORDER = 6000;
const LEAST_MULTIGRID_ORDER = 10_000;
const MULTIGRID_STEPS = 60;
/** A null space is found from the entries up to this many rows or columns, and this many entries. */
const SMALL_NULL_SPACE = { side: 200, entries: 2 ** 21 };
/** The fast null-space methods cannot tell a rank at a looser tolerance than their own threshold. */
const LOOSEST_FAST_TOLERANCE = 1e-6;

const WHY: Record<TimedMethod, string> = {
  dense: 'with so few blocks, pivoted dense LU is cheapest',
  schur: 'symmetric, so the Schur factorization is cheapest',
  'schur-augmented': 'symmetric, with a factor too large to keep',
  levinson: 'its leading minors are well enough conditioned',
  superfast: 'long, and its leading minors are well enough conditioned',
  gko: 'it needs pivoting',
  'banded-lu': 'a narrow band',
  substitution: 'triangular',
};

export function automaticChoices(system: SystemShape, options: SystemOptions): Choice[] {
  const policies = { square, fit, factors, 'null-space': nullSpace, probe };
  return (system.inner ? cheapest : policies[system.goal ?? 'square'])(system, options);
}

/** Dense or iterative: `dense` alone where it is small or cheaper, and otherwise behind the others. */
function denseOr(others: Choice[], system: SystemShape, options: SystemOptions, iterationAsked = false): Choice[] {
  if (!suits(system, 'dense')) {
    return others;
  }
  const costOf = (each: Choice): Cost => attemptOf(each, system, { ...options, preconditioner: undefined }).cost;
  const order = Math.min(system.matrix.rows, system.matrix.cols);
  const small = order <= SMALL_ORDER[system.inner ? 'inner' : 'promised'];
  const dense = choice(system, 'dense', small ? 'small' : 'the dense form is cheapest at this size');
  const { bytes, flops } = costOf(dense);
  if (!iterationAsked && bytes <= FACTOR_BYTES && (small || flops <= costOf(others[0]).flops)) {
    return [dense];
  }
  const affordable = (system.matrices ?? 1) === 1 || order <= AFFORDABLE_ORDER;
  // A caller who caps the iterations of an equation's steps means to cap their time.
  const capped = system.inner && options.maxIterations !== undefined;
  return affordable && !capped ? [...others, { ...dense, why: 'the last resort' }] : others;
}

/** For an equation: the cheapest of its methods that suit, and that take the preconditioner if one is named. */
function cheapest(system: SystemShape, options: SystemOptions): Choice[] {
  const wanted = named(options.preconditioner);
  const suitable = system.methods.filter((method) => method.why && !lacking(method, system));
  if (suitable.length === 0) {
    return [choice(system, 'dense', 'the matrix has no structure to use')];
  }
  const takers = suitable.filter((method) => !wanted || offersFor(method, system).includes(wanted));
  // If none takes it, an iteration is there to say so.
  const candidates = takers.length > 0 ? takers : suitable.filter(({ reads }) => reads?.includes('preconditioner'));
  const [best] = candidates
    .map((method) => attemptOf({ method, why: method.why }, system, options))
    .sort((first, second) => first.cost.flops - second.cost.flops);
  const tuning = system.preconditioners?.[best.options.preconditioner ?? '']?.reads ?? [];
  const iterationAsked = wanted !== undefined || tuning.some((field) => field in options);
  return denseOr([{ method: best.method, why: best.why }], system, options, iterationAsked);
}

/**
 * A singular matrix may still have a solution, which an iteration without a preconditioner finds. Once one is known to
 * be singular, a long factorization has nothing to add.
 */
function square(system: SystemShape, options: SystemOptions): Choice[] {
  if (system.secondKind) {
    const shared = choice(system, 'block-gmres', 'large blocks, whose products are shared by all sources');
    return suits(system, 'dense') ? [shared, choice(system, 'dense', 'the last resort')] : [shared];
  }
  const long = system.matrix.rows > AFFORDABLE_ORDER;
  const choices = regular(system, options).map((each) => ({
    ...each,
    unlessSingular: long && each.method.name !== 'banded-lu',
  }));
  const rescue = system.symmetry === 'hermitian' ? 'minres' : 'cgnr';
  const why = 'singular, but b may lie in its range';
  return [...choices, choice(system, rescue, why, { after: 'singular', options: { preconditioner: 'none' } })];
}

function regular(system: SystemShape, options: SystemOptions): Choice[] {
  const { structure, toeplitz, rows } = system.matrix;
  if (structure === 'circulant') {
    return [choice(system, 'division', 'a circulant is diagonal after an FFT')];
  }
  const banded = bandMethod(system);
  if (banded && isChain(system.matrix) && !(banded === 'substitution' && toeplitz?.p === 1)) {
    const reduction = choice(system, 'cyclic-reduction', 'block tridiagonal, so cyclic reduction is cheapest');
    return [reduction, choice(system, banded, WHY[banded === 'banded-lu' ? 'gko' : banded])];
  }
  if (toeplitz && suits(system, 'gohberg-heinig')) {
    return oneLevel(system, toeplitz);
  }
  const multigrid = choice(system, 'cg', 'a narrow Hermitian stencil, on which multigrid needs few steps at any size', {
    options: { preconditioner: 'multigrid', maxIterations: MULTIGRID_STEPS },
  });
  const byMultigrid = system.skewStencil && rows > LEAST_MULTIGRID_ORDER && !named(options.preconditioner);
  const iterating = [
    ...(byMultigrid ? [multigrid] : []),
    ...(system.whole ? masked(system, system.whole) : iterations(system)),
  ];
  if (banded === undefined || rows <= SMALL_ORDER.promised) {
    return denseOr(iterating, system, options);
  }
  // The band is the dense form without its zeros, so it takes that one's place.
  const first = isLean(system) && bandSeconds(system) < iterationSeconds(system);
  return [...(first ? [] : iterating), choice(system, banded, WHY[banded])];
}

/** An iteration on what the mask keeps, for as long as it would take to factor the whole and border that. */
function masked(system: SystemShape, { rows, toeplitz }: MatrixShape): Choice[] {
  const name = ['division', 'superfast'].find((each) => suits(system, each));
  const dropped = rows - system.matrix.rows;
  if (name === undefined || dropped > Math.min(system.matrix.rows, AFFORDABLE_ORDER)) {
    return iterations(system);
  }
  const bordering = choice(system, name, 'few unknowns are dropped, so the inverse of the whole matrix serves');
  const seconds = directSeconds('superfast', {
    ...system,
    matrix: system.whole as MatrixShape,
    columns: 2 * system.columns + dropped / 2,
  });
  const budget = iterationBudget(toeplitz as ToeplitzShape, system.columns, seconds, false);
  return [...(budget > 0 ? iterations(system, budget) : []), bordering, ...iterations(system)];
}

/** The method for a triangular matrix, or for one whose band leaves most of it out. */
function bandMethod(system: SystemShape): 'substitution' | 'banded-lu' | undefined {
  const { matrix, band = matrix.band, triangular } = system;
  if (triangular === 'regular') {
    return 'substitution';
  }
  return band && (isChain(matrix) || 2 * band.below + band.above < matrix.rows / 2) ? 'banded-lu' : undefined;
}

/** Whether the factors of its band are small, or take no more memory than an iteration. */
function isLean(system: SystemShape): boolean {
  const { bytes } = attemptOf(choice(system, bandMethod(system) as string, ''), system, {}).cost;
  return bytes <= Math.max(FACTOR_BYTES, SHORT_RESTART * vectorBytes(system));
}

/**
 * For the condition number behind an iteration: the matrix's best iteration, one with the preconditioner that has just
 * worked, and the dense form where that takes a moment.
 */
function probe(system: SystemShape): Choice[] {
  const { budget, preconditioner } = system.probed ?? {};
  const dense = choice(system, 'dense', 'small');
  if (system.matrix.rows <= SMALL_ORDER.promised) {
    return [dense];
  }
  const best = iterations(system, budget);
  const differs = named(preconditioner) && preconditioner !== best[0].options?.preconditioner;
  const own = differs ? best.map((each) => ({ ...each, options: { ...each.options, preconditioner } })) : [];
  const ordered = preconditioner === 'multigrid' ? [...own, ...best] : [...best, ...own];
  return system.matrix.rows <= ALWAYS_DIRECT_ORDER ? [...ordered, dense] : ordered;
}

/** The iteration that suits a request's matrix, for about `budget` steps if a direct method stands behind it. */
function iterations(system: SystemShape, budget?: number): Choice[] {
  const { matrix, columns } = system;
  const { p = 1, levels = [] } = matrix.approximant ?? {};
  const iteration = (name: string, more?: Partial<Choice>): Choice =>
    choice(system, name, 'large, so a preconditioned iteration is cheapest', { budget, ...more });
  const hasOneLevel = suits(system, 'gohberg-heinig');
  if (hasOneLevel && columns > 8 * p) {
    return [iteration('gohberg-heinig')];
  }
  if (system.symmetry === 'hermitian' && (columns === 1 || p < 4)) {
    return [iteration('cg'), iteration('minres', { after: 'indefinite' })];
  }
  if (hasOneLevel && p === 1) {
    return [iteration('gmres', { options: { preconditioner: 'strang', restart: budget && SHORT_RESTART } })];
  }
  if (columns === 1) {
    return [iteration('gmres', { options: { restart: budget && SHORT_RESTART } })];
  }
  // A wide block saves products but costs orthogonalization, so its width follows the cost of a product.
  const width = (product(levels.map(() => 2)) * p) / 2;
  return [iteration('block-gmres', { options: { groupSize: Math.max(4, Math.min(32, width)) } })];
}

function oneLevel(system: SystemShape, toeplitz: ToeplitzShape): Choice[] {
  const banded = bandMethod(system);
  const long = toeplitz.levels[0].rows > MOST_DIRECT_BLOCKS;
  const scalar = toeplitz.p === 1;
  const seconds = (method: TimedMethod): number => directSeconds(method, system);
  // A scalar iteration is cheap to try, and a large band is worth avoiding.
  const iterateBefore = (method: TimedMethod): Choice[] => {
    const eager = method === banded ? !isLean(system) : scalar || long;
    const budget = iterationBudget(toeplitz, system.columns, seconds(method), eager);
    return budget > 0 ? iterations(system, budget) : [];
  };
  // It would drown a complex step.
  const halves = !system.faint && suits(system, 'superfast');
  const halving = halves ? [...iterateBefore('superfast'), choice(system, 'superfast', WHY.superfast)] : [];
  if (long && !(banded && isLean(system))) {
    return [...halving, ...iterations(system), ...(banded ? [choice(system, banded, WHY[banded])] : [])];
  }
  const pivoted = !scalar && seconds('dense') < seconds('gko') ? 'dense' : 'gko';
  const sure = banded && (banded === 'substitution' || seconds(banded) < seconds(pivoted)) ? banded : pivoted;
  const fast: TimedMethod[] =
    scalar || system.symmetry === 'none' ? ['levinson'] : [schurVariant(toeplitz), 'levinson'];
  const unpivoted = sure === 'substitution' ? [] : fast.filter((method) => seconds(method) < seconds(sure));
  const first = unpivoted[0] ?? sure;
  const saving = halves && sure !== 'substitution' ? seconds(first) / seconds('superfast') : 0;
  // Before a far slower method, an iteration gets a second and longer try.
  const choices = [...(saving > 1 ? halving : []), ...(saving > 1 && saving < 4 ? [] : iterateBefore(first))];
  for (const method of unpivoted) {
    choices.push(choice(system, method, scalar ? 'small, and well enough conditioned' : WHY[method]));
  }
  if (scalar && sure === 'gko') {
    choices.push(
      choice(system, 'gko', 'it needs pivoting, once, for the inverse formula', { options: { byFormula: true } }),
    );
  }
  choices.push(choice(system, sure, WHY[unpivoted.length > 0 ? 'gko' : sure]));
  if (sure !== 'gko' && !long) {
    choices.push(choice(system, 'gko', WHY.gko, { after: 'skipped' }));
  } else if (system.matrix.rows <= AFFORDABLE_ORDER) {
    // It is a few digits more accurate than gko.
    choices.push(choice(system, 'dense', 'the last resort'));
  }
  return choices;
}

function fit(system: SystemShape, options: SystemOptions): Choice[] {
  const { rows, cols, complex } = system.matrix;
  if (!suits(system, 'seminormal')) {
    return denseOr([choice(system, 'cgls', 'large, and with no fast factorization')], system, options);
  }
  const [seminormal, dense, cgls] = ['seminormal', 'dense', 'cgls'].map((name) => choice(system, name, 'a fallback'));
  // A rank deficiency that `dense` finds is the answer, so `cgls` follows only in its absence.
  return (Math.min(rows, cols) ** 2 / 2) * entryBytes(complex) <= FACTOR_BYTES
    ? [
        { ...seminormal, why: 'the factor of the normal equations is small enough to keep' },
        dense,
        { ...cgls, after: 'skipped' },
      ]
    : [{ ...cgls, why: 'too large to factor quickly' }, seminormal, dense];
}

function nullSpace(system: SystemShape, { tolerance = 0 }: SystemOptions): Choice[] {
  const { structure, rows, cols } = system.matrix;
  const inOrder = (why: string, ...names: string[]): Choice[] =>
    names.map((name, at) => choice(system, name, at === 0 ? why : 'a fallback'));
  if (structure === 'polynomial') {
    return inOrder('one pass of the echelon form finds every degree', 'fast-cef', 'dense-lq');
  }
  if (!suits(system, 'fast-lq')) {
    return inOrder('this structure has no fast method', 'dense-lq');
  }
  if (tolerance > LOOSEST_FAST_TOLERANCE) {
    return inOrder('a loose tolerance needs pivoting', 'dense-lq');
  }
  if (Math.min(rows, cols) <= SMALL_NULL_SPACE.side && rows * cols <= SMALL_NULL_SPACE.entries) {
    return inOrder('small', 'dense-lq');
  }
  return rows < cols
    ? inOrder('wide, so its rows are fewer to eliminate', 'fast-lq', 'fast-cef', 'dense-lq')
    : inOrder('not wide, so its columns are fewer to eliminate', 'fast-cef', 'fast-lq', 'dense-lq');
}
