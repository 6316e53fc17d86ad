import { createHash } from 'node:crypto';
import type { SolveContext } from '../../../core/context.js';
import { isArrayInfo } from '../../../core/ndarray.js';
import { normalizeExponent } from '../../../dense/vector.js';
import { StructuredMatrix } from '../../../operators/structured.js';
import { callerOrder, cornerWarning, toeplitzOf } from './entries.js';
import type { MatrixSpec, SimpleSpec } from './schema.js';
import { matrixShape } from './shape.js';
import { sumOf } from './sum.js';

/** A request's matrix as the solvers take it. It is new, and shares no memory with the request. */
export function buildMatrix(spec: MatrixSpec): StructuredMatrix {
  if (spec.structure !== 'toeplitz-sum') {
    return buildSimple(spec);
  }
  const matrices = spec.terms.map((term) => buildSimple(term.matrix));
  return sumOf(spec, matrices, matrixShape(spec, ''));
}

function buildSimple(spec: SimpleSpec): StructuredMatrix {
  const { structure } = spec;
  const toeplitz = toeplitzOf(spec);
  return new StructuredMatrix({
    structure,
    toeplitz,
    exponent: normalizeExponent(toeplitz.entries),
    rowOrder: callerOrder(structure, toeplitz, 'rows'),
    colOrder: callerOrder(structure, toeplitz, 'cols'),
  });
}

export function warnOfCorners(spec: MatrixSpec, pointer: string, context: SolveContext): void {
  const warnings =
    spec.structure === 'toeplitz-sum'
      ? spec.terms.map((term, index) => cornerWarning(term.matrix, `${pointer}/terms/${index}/matrix`))
      : [cornerWarning(spec, pointer)];
  for (const { code, message } of warnings.filter((warning) => warning !== undefined)) {
    context.warn(code, message);
  }
}

/**
 * Runs `use` on a request's matrix. If an earlier job had the same one, it comes with all that was computed from it.
 * Either way it is left in the cache, with whatever `use` has added.
 */
export function withMatrix<Result>(
  spec: MatrixSpec,
  pointer: string,
  context: SolveContext,
  use: (matrix: StructuredMatrix) => Result,
): Result {
  warnOfCorners(spec, pointer, context);
  const key = contentKey(spec);
  const known = context.cache.get(key) as StructuredMatrix | undefined;
  const matrix = known?.handOn() ?? buildMatrix(spec);
  try {
    return use(matrix);
  } finally {
    context.cache.set(key, matrix, matrix.bytes);
  }
}

/** The same for two matrices with the same fields and numbers, in whatever order and form they were sent. */
export function contentKey(spec: MatrixSpec): string {
  const hash = createHash('sha256');
  const visit = (value: unknown): void => {
    if (isArrayInfo(value) && value.data) {
      hash.update(`${value.dtype}[${value.shape}]`).update(value.data);
    } else if (typeof value === 'object' && value !== null) {
      hash.update('{');
      for (const [name, member] of Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) {
        hash.update(`${name}:`);
        visit(member);
      }
      hash.update('}');
    } else {
      hash.update(`${value};`);
    }
  };
  visit(spec);
  return `matrix:${hash.digest('base64')}`;
}
