/** The Krylov methods. Each is one `Cycle`, which `IterativeSolver` runs and checks. */
import { invalid } from '../../core/errors.js';
import type { Cycle, CycleSettings } from '../../methods/krylov/cycle.js';
import { keptSolutions } from '../../methods/krylov/kept-solutions.js';
import type { SystemOptions } from '../../schema/system.js';
import { optionPointer } from '../plan/attempt.js';
import { type CycleShape, cycleShape, DEFAULT_MAX_ITERATIONS } from '../plan/krylov-shape.js';
import { type Cost, type Method, type Offer, type SystemShape, vectorBytes } from '../plan/system.js';
import type { Code, Task } from '../system.js';

/** The steps of a preconditioned run, unless its preconditioner says otherwise. A basis allows for a hard case. */
const USUAL_STEPS = 30;
const HARD_CASE = 2.5;

interface KrylovRow extends Omit<Method, 'cost' | 'load'> {
  /** The vectors that it keeps, given the length of its basis, and its products in one step. */
  vectors(basis: number, shape: CycleShape): number;
  products?: number;
  cycle(): Promise<(settings: CycleSettings, task: Task) => Cycle>;
}

function krylov({ vectors, products = 1, cycle, reads = [], defaults, ...row }: KrylovRow): Method {
  const cost = (system: SystemShape, options: SystemOptions, offer: Offer): Cost => {
    const { matrix, columns, solves = 1, matrices = 1 } = system;
    const size = vectorBytes(system);
    const shape = cycleShape(options, size, columns);
    const longest = Math.min(
      options.restart ?? (system.inner ? shape.restart : USUAL_STEPS),
      options.maxIterations ?? DEFAULT_MAX_ITERATIONS,
    );
    const basis = Math.min(shape.restart, longest, HARD_CASE * (offer.steps ?? longest)) + 1;
    const own = vectors(basis, shape);
    const kept = own + (columns > 1 ? 5 : 2) * columns + (system.drifts ? 2 * keptSolutions(size) : 0);
    const step = 2 * products * matrix.flops + (60 + Math.min(40, 3 * own)) * matrix.rows;
    return {
      bytes: (offer.bytes ?? 0) + kept * size,
      flops: matrices * (offer.flops ?? 0) + solves * (offer.steps ?? USUAL_STEPS) * columns * step,
    };
  };
  return {
    ...row,
    reads: ['preconditioner', 'maxIterations', 'compress', ...reads],
    defaults: reads.includes('groupSize') ? defaults : { groupSize: 1, ...defaults },
    cost,
    load: async (): Promise<Code> => ({ cycle: await cycle() }),
  };
}

export const CG: Method = krylov({
  name: 'cg',
  why: 'symmetric',
  hermitian: true,
  advice: { 'not-positive-definite': 'Use minres or auto if it is indefinite, and least-squares if it is singular' },
  vectors: () => 2,
  async cycle() {
    const { cgByHalves } = await import('../../methods/krylov/halved-cg.js');
    return (settings, { context }) => cgByHalves(settings, context.threads);
  },
});

export const MINRES: Method = krylov({
  name: 'minres',
  why: 'symmetric, but not definite',
  hermitian: true,
  vectors: () => 7,
  cycle: async () => (await import('../../methods/krylov/minres.js')).minres,
});

export const GMRES: Method = krylov({
  name: 'gmres',
  why: 'not symmetric',
  reads: ['restart'],
  vectors: (basis) => basis,
  cycle: async () => (await import('../../methods/krylov/gmres.js')).gmres,
});

export const BICGSTAB: Method = krylov({
  name: 'bicgstab',
  why: 'too large for the dense form to be cheapest',
  advice: { breakdown: 'Use auto or gmres' },
  vectors: () => 5,
  products: 2,
  cycle: async () => (await import('../../methods/krylov/transpose-free.js')).bicgstab,
});

export const CGS: Method = krylov({
  name: 'cgs',
  advice: { breakdown: 'Use auto or gmres' },
  vectors: () => 6,
  products: 2,
  cycle: async () => (await import('../../methods/krylov/transpose-free.js')).cgs,
});

export const CGNR: Method = krylov({
  name: 'cgnr',
  vectors: () => 4,
  products: 2,
  cycle: async () => (await import('../../methods/krylov/cgnr.js')).cgnr,
});

export const GLOBAL_GMRES: Method = krylov({
  name: 'global-gmres',
  reads: ['restart', 'groupSize'],
  vectors: (basis, { groupSize }) => basis * groupSize,
  cycle: async () => (await import('../../methods/krylov/gmres.js')).gmres,
});

export const BLOCK_GMRES: Method = krylov({
  name: 'block-gmres',
  reads: ['restart', 'groupSize'],
  vectors: (basis, { groupSize }) => (basis + 4) * groupSize,
  cycle: async () => (await import('../../methods/krylov/block-gmres.js')).blockGmres,
});

export const GCRO_DR: Method = krylov({
  name: 'gcro-dr',
  reads: ['restart', 'recycle'],
  defaults: { restart: 100 },
  check(system, { recycle = 0, restart = 0 }): void {
    if (recycle >= restart) {
      const cause = `is ${recycle}, but must be less than restart, which is ${restart}`;
      throw invalid(optionPointer(system, 'recycle'), cause);
    }
  },
  vectors: (basis, { recycle }) => basis + 5 * recycle,
  cycle: async () => (await import('../../methods/krylov/gcro-dr.js')).gcroDr,
});
