import { circulantInverse, type Preconditioner } from '../preconditioners/circulant.js';
import { type DirectSolver, type DirectTask, solverFromInverse } from './solver.js';

/** A circulant is its own circulant of Strang, and is diagonal after an FFT. */
export function division({ toeplitz }: DirectTask): DirectSolver {
  return { ...solverFromInverse(circulantInverse(toeplitz, 'strang', 'exact') as Preconditioner), stable: true };
}
