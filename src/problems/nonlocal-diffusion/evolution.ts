import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy } from '../../dense/vector.js';
import type { MaskedGrid } from '../../equations/masked-grid.js';
import { heldCoupling, keptSystem, rowsOf } from '../../equations/masked-system.js';
import { sampledWhenNeeded } from '../../equations/sampling.js';
import type { Advance } from '../../equations/time-stepper.js';
import { cg } from '../../methods/krylov/cg.js';
import { byColumns } from '../../operators/operator.js';
import type { LinearSolver } from '../../solvers/linear-solver.js';
import type { Preconditioning, System } from '../../solvers/system.js';
import type { Equation } from './equation.js';
import { FreeEdges } from './free-edges.js';
import { crossMultigrid, toeplitzMultigrid } from './hierarchies.js';
import type { LineScheme } from './line-scheme.js';
import type { Options } from './schema.js';
import type { Scheme } from './scheme.js';
import { Tau } from './tau.js';

/** u′ + A u = F at the inner nodes, or at those that a region keeps. */
export function stepOf(
  scheme: Scheme,
  solver: LinearSolver,
  equation: Equation,
  options: Options,
  masked?: MaskedGrid,
): Advance {
  const { inner } = masked ?? scheme.grid;
  const [samples, lifted] = [Matrix.zeros(inner.size), Matrix.zeros(equation.unknowns)];
  let prepared: { sigma: number; whole: System; system: System } | undefined;
  const source = sampledWhenNeeded([equation.source], (t) => equation.source.on(inner, t, samples.data));
  const lift = sampledWhenNeeded([equation.boundary], (t) => {
    scheme.addLift((nodes) => equation.boundary.on(nodes, t), lifted.clear().data);
    if (!masked || !prepared) {
      return lifted;
    }
    // σ is on the diagonal, so the system of any step has the same couplings.
    const kept = new Matrix(masked.inner.pick(lifted.data));
    axpy(-1, heldCoupling(prepared.whole.operator, rowsOf(masked), equation.boundary.on(masked.dropped, t)), kept);
    return kept;
  });
  let product: Matrix | undefined;
  return ({ sigma, past, trapezoidal, time }, u) => {
    if (prepared?.sigma !== sigma) {
      const whole = systemOf(scheme, sigma, equation, options, solver.summary.preconditioner);
      prepared = { sigma, whole, system: masked ? keptSystem(whole, rowsOf(masked)) : whole };
    }
    const rhs = new Matrix(past);
    const state = new Matrix(u);
    if (trapezoidal) {
      // `past` is σu, so σu − Au is twice that less the product that is at hand.
      product ??= rhs.like();
      prepared.system.operator.apply(state, product);
      axpby(-1, product, 2, rhs);
    }
    const share = trapezoidal ? 2 : 1;
    if (equation.source.constant !== 0) {
      axpy(share * equation.sourceFactor.atTime(time), new Matrix(source(time)), rhs);
    }
    if (equation.boundary.constant !== 0) {
      axpy(share, lift(time), rhs);
    }
    return solver.solveInto(prepared.system, rhs, state);
  };
}

/** From this many unknowns on, a product by the halves of τ is as quick as one by an embedding, which is then not made. */
const TAU_PRODUCT_UNKNOWNS = 100_000;

function systemOf(
  scheme: Scheme,
  sigma: number,
  equation: Equation,
  options: Options,
  preconditioner?: string,
): System {
  const { unknowns } = equation;
  // The plan allows tau and the multigrids on a line only.
  let tau = preconditioner === 'tau' ? new Tau(scheme as LineScheme, sigma) : undefined;
  const halves = unknowns >= TAU_PRODUCT_UNKNOWNS ? tau?.halves : undefined;
  const held = halves ? byColumns(unknowns, unknowns, (x, y) => halves.multiply(x, y)) : scheme.operator(sigma);
  const a = equation.freeEdges ? new FreeEdges(equation).release(held, scheme) : held;
  const line = { equation, scheme: scheme as LineScheme, sigma, a };
  return {
    operator: a,
    norm: () => sigma + 2 * scheme.largestSum,
    precondition(): Preconditioning {
      tau ??= new Tau(line.scheme, sigma);
      return { operator: tau.inverse() };
    },
    methods: {
      cg: {
        cycle: (settings, { context }) =>
          tau && line.scheme.mirrorsCollars ? tau.conjugateGradients(settings, context.threads) : cg(settings),
      },
      multigrid: { cycle: (settings) => toeplitzMultigrid(line, options).iteration()(settings) },
      'cross-multigrid': { cycle: (settings) => crossMultigrid(line, options).iteration()(settings) },
    },
  };
}
