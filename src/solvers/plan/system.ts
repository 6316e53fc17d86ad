/** How a problem type describes a system, and how a method describes itself. None of it needs the numbers. */

import type { ErrorCode } from '../../core/errors.js';
import type { Band } from '../../operators/shape.js';
import { entryBytes, type MatrixShape } from '../../operators/shape.js';
import type { SystemOptions } from '../../schema/system.js';
import type { Code } from '../system.js';

export interface Cost {
  bytes: number;
  /** Operations, or their equal in time, to within a factor of ten. */
  flops: number;
}

/** What may show only in the numbers. A type that knows states it; otherwise the solver looks, and plans again. */
export interface Traits {
  /** `symmetric` is complex symmetric: a real symmetric matrix is Hermitian. */
  symmetry?: 'hermitian' | 'symmetric' | 'none';
  /** A Hermitian stencil of few points that is not even along each axis, so that no tau matrix is near it. */
  skewStencil?: boolean;
  /** Whether its imaginary part is as faint as that of a complex step. */
  faint?: boolean;
  /** The band that is not zero. */
  band?: Band;
  /** Whether it is block triangular, and then whether its diagonal block is regular. */
  triangular?: 'no' | 'singular' | 'regular';
}

export interface SystemShape extends Traits {
  /** What is asked, if not the solution of a square system. */
  goal?: 'fit' | 'factors' | 'null-space' | 'probe';
  matrix: MatrixShape;
  /** The matrix from which a mask has cut that one. */
  whole?: MatrixShape;
  columns: number;
  /** Whether the matrix or the right-hand side is. */
  complex: boolean;
  /** What the problem type takes, whichever method runs. */
  own: Cost;
  methods: readonly Method[];
  /** The first that a method takes is its default. One that is named `auto` is chosen from the numbers. */
  preconditioners?: Record<string, Offer>;
  /** What would make the matrix symmetric, for the refusal of a method that needs that. */
  symmetricWith?: string;
  /** An integral equation of the second kind, on which a circulant leaves an iteration few steps at any size. */
  secondKind?: boolean;
  /** One step of an equation, whose error is that of its discretization. Its residual is all that is asked of it. */
  inner?: boolean;
  /** How many solves there will be, and with how many different matrices. Default 1. */
  solves?: number;
  matrices?: number;
  /** Whether the right-hand side changes little from one solve to the next. */
  drifts?: boolean;
  /** The columns that earlier systems of a sequence have had solved with this matrix. */
  earlierColumns?: number;
  /** For a probe: what the iteration that wants it had. */
  probed?: { budget?: number; preconditioner?: string };
  /** Of factors: whether they must be LL*, and whether L itself, or the Schur algorithm's pivots, are asked for. */
  cholesky?: boolean;
  wantsFactor?: boolean;
  wantsPivots?: boolean;
  /** The fields of `solver` that the type itself reads, its defaults for the others, and where they stand. */
  reads?: readonly string[];
  defaults?: SystemOptions;
  pointer?: string;
}

/** A preconditioner that a system has. Its cost is that of building it for one matrix. */
export interface Offer extends Partial<Cost> {
  /** What it needs, if this system does not have that. */
  lacking?: string;
  /** The methods that take it. Default: all that read `preconditioner`. */
  methods?: readonly string[];
  reads?: readonly string[];
  /** The iterations that it usually leaves. */
  steps?: number;
  /** Refuses values of the fields that it reads. */
  check?(system: SystemShape, options: SystemOptions, method: Method): void;
}

/** A method's row. `Shape` may add what only its own problem type knows. */
export interface Method<Shape extends SystemShape = SystemShape> {
  name: string;
  /** Why `auto` takes it for an equation, where it is the cheapest that suits. Without this it must be named. */
  why?: string;
  /** Whether it needs a Hermitian matrix. */
  hermitian?: boolean;
  /** What else it needs, if this system does not have that. It continues "needs …". */
  needs?(system: Shape): string | undefined;
  /** The fields of `solver` that it reads, besides `tolerance` and `initialGuess`. It is given no others. */
  reads?: readonly string[];
  defaults?: SystemOptions;
  /** Refuses values of those fields. */
  check?(system: Shape, options: SystemOptions, method: Method): void;
  /** Besides the system's `own`. */
  cost(system: Shape, options: SystemOptions, preconditioner: Offer): Cost;
  /** Whether, given a mask, it factors the whole matrix and borders that. */
  borders?: boolean;
  /** Whether it mostly ends well short of its cost, and so asks for memory as it goes. */
  grows?: boolean;
  /** The code of its failure on a matrix that may be regular, if not `breakdown`, and what to do after each failure. */
  breakdownCode?: ErrorCode;
  advice?: Partial<Record<ErrorCode, string>>;
  /** A method that has none is one of the system's own. */
  load?(): Promise<Code>;
}

/** Whether x itself is promised to be right, and not just its residual. */
export function isPromised({ inner, secondKind, goal }: SystemShape): boolean {
  return !inner && !secondKind && goal !== 'probe';
}

/** The steps in a cycle of GMRES where a good preconditioner is expected. */
export const SHORT_RESTART = 50;
/** Calling a product takes as long as this many flops, however small it is. */
const CALL_FLOPS = 2e4;

/** The real system of a discretized equation, which is known by its product. */
export function equationShape(
  unknowns: number,
  productFlops: number,
): Pick<SystemShape, 'matrix' | 'columns' | 'complex' | 'inner' | 'defaults'> {
  const size = { rows: unknowns, cols: unknowns, complex: false };
  const matrix = { ...size, structure: 'operator', flops: productFlops + CALL_FLOPS, bytes: (): number => 0 };
  return { matrix, columns: 1, complex: false, inner: true, defaults: { restart: SHORT_RESTART } };
}

export function vectorBytes({ matrix, complex }: Pick<SystemShape, 'matrix' | 'complex'>): number {
  return matrix.rows * entryBytes(complex);
}
