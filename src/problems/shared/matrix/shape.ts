import { invalid } from '../../../core/errors.js';
import {
  type ArrayInfo,
  arrayBytes,
  arraysIn,
  formatShape,
  isComplex,
  product,
  sameShape,
} from '../../../core/ndarray.js';
import {
  bandOf,
  entryBytes,
  hasSquareLevels,
  keepsOrder,
  type Level,
  type MatrixShape,
  productBytes,
  productFlops,
  squareLevel,
  type ToeplitzShape,
  widestBand,
} from '../../../operators/shape.js';
import type { Unloaded } from '../../definition.js';
import type { MatrixSpec, SimpleSpec, SumSpec } from './schema.js';

/** Checks the shapes in a request's `matrix`, and works out its size. */

type Spec<Structure> = Unloaded<Extract<SimpleSpec, { structure: Structure }>>;

export function matrixShape(spec: Unloaded<MatrixSpec>, pointer: string): MatrixShape {
  const inputBytes = arrayBytes(spec);
  const complex = arraysIn(spec).some(isComplex);
  const bordered = spec.structure === 'toeplitz' || spec.structure === 'toeplitz-block';
  const parts = spec.structure === 'toeplitz-sum' ? termShapes(spec, pointer) : [toeplitzShape(spec, pointer)];
  const { rows, cols } = sizeOf(parts[0]);
  const mirrored =
    bordered && rows === cols && !spec.row && spec.symmetry !== 'lower' && !(complex && spec.symmetry === 'symmetric');
  const common = { structure: spec.structure, complex, mirrored };
  const flops = parts.reduce((sum, part) => sum + productFlops(part), 0);
  const bytes = (columns: number): number => parts.reduce((sum, part) => sum + productBytes(part, columns), inputBytes);
  if (spec.structure !== 'toeplitz-sum') {
    const approximant = hasSquareLevels(parts[0]) ? parts[0] : undefined;
    return { rows, cols, flops, bytes, toeplitz: parts[0], approximant, band: bandOf(parts[0]), ...common };
  }
  const workBytes = (columns: number): number => inputBytes + (rows + cols) * columns * entryBytes(common.complex);
  const approximant = sumApproximant(spec, parts, common.complex);
  const ordered = parts.every((part, index) => keepsOrder(spec.terms[index].matrix.structure, part));
  const band = ordered && !spec.lowRank ? widestBand(parts.map(bandOf)) : undefined;
  return { ...common, rows, cols, flops, approximant, band, bytes: (columns) => bytes(columns) + workBytes(columns) };
}

export function ensureSquare({ rows, cols }: MatrixShape, pointer: string): void {
  if (rows !== cols) {
    throw invalid(pointer, `is ${rows} × ${cols}, but must be square. The type least-squares takes any shape`);
  }
}

/** Checks that an array is `[length]` or `[length, k]`, and returns k. `side` names what `length` counts. */
export function columnCount(array: ArrayInfo, length: number, pointer: string, side = 'rows'): number {
  if (array.shape.length < 1 || array.shape.length > 2 || array.shape[0] !== length) {
    const wanted = `the matrix has ${length} ${side}, so it must be [${length}] or [${length}, k]`;
    throw invalid(pointer, `has the shape ${formatShape(array.shape)}, but ${wanted}`);
  }
  if (array.shape[1] === 0) {
    throw invalid(pointer, 'has no columns');
  }
  return array.shape[1] ?? 1;
}

function sizeOf({ levels, p, q }: ToeplitzShape): { rows: number; cols: number } {
  return { rows: p * product(levels.map(({ rows }) => rows)), cols: q * product(levels.map(({ cols }) => cols)) };
}

export function toeplitzShape(spec: Unloaded<SimpleSpec>, pointer: string): ToeplitzShape {
  const complex = arraysIn(spec).some(isComplex);
  switch (spec.structure) {
    case 'toeplitz':
    case 'toeplitz-block':
      return { ...diagonalsShape(spec, pointer), complex };
    case 'multilevel-toeplitz':
      return { ...kernelShape(spec, pointer), complex };
    case 'circulant': {
      const [n, p, q] = blockList(spec.column, `${pointer}/column`);
      ensureSquareBlocks(p, q, `${pointer}/column`, 'a circulant');
      return { levels: [squareLevel(n)], p, q, complex };
    }
    case 'hankel': {
      const [m, p, q] = blockList(spec.column, `${pointer}/column`);
      const n = spec.lastRow ? matchingList(spec.lastRow, p, q, `${pointer}/lastRow`) : m;
      return { levels: [{ rows: m, cols: n, lowest: 1 - n, highest: m - 1 }], p, q, complex };
    }
    case 'block-tridiagonal': {
      const { shape } = spec.diagonal;
      if (shape.length !== 2 || shape[0] !== shape[1]) {
        throw invalid(`${pointer}/diagonal`, `has the shape ${formatShape(shape)}, but must be a square block [p, p]`);
      }
      for (const name of ['upper', 'lower'] as const) {
        const other = spec[name]?.shape ?? shape;
        if (!sameShape(other, shape)) {
          throw invalid(
            `${pointer}/${name}`,
            `has the shape ${formatShape(other)}, but diagonal has ${formatShape(shape)}`,
          );
        }
      }
      return { levels: [squareLevel(spec.blocks, 1)], p: shape[0], q: shape[0], complex };
    }
  }
}

/** The length and the block size of a list of numbers or of blocks. */
function blockList({ shape }: ArrayInfo, pointer: string): [count: number, p: number, q: number] {
  if (shape.length !== 1 && shape.length !== 3) {
    throw invalid(pointer, `has the shape ${formatShape(shape)}, but must be [n] for numbers or [n, p, q] for blocks`);
  }
  return [shape[0], shape[1] ?? 1, shape[2] ?? 1];
}

function matchingList(array: ArrayInfo, p: number, q: number, pointer: string): number {
  const [count, rows, cols] = blockList(array, pointer);
  if (rows !== p || cols !== q) {
    throw invalid(pointer, `has blocks of ${rows} × ${cols}, but those of column are ${p} × ${q}`);
  }
  return count;
}

function ensureSquareBlocks(p: number, q: number, pointer: string, what: string): void {
  if (p !== q) {
    throw invalid(pointer, `has blocks of ${p} × ${q}, but ${what} needs square blocks`);
  }
}

function ensureRowsGiven(spec: { blocks?: unknown; blockColumns?: unknown }, pointer: string): void {
  if (spec.blockColumns !== undefined && spec.blocks === undefined) {
    throw invalid(`${pointer}/blockColumns`, 'needs blocks, the number of block rows, beside it');
  }
}

function diagonalsShape(spec: Spec<'toeplitz' | 'toeplitz-block'>, pointer: string): Omit<ToeplitzShape, 'complex'> {
  const [m, p, q] = blockList(spec.column, `${pointer}/column`);
  if (spec.row && spec.symmetry) {
    throw invalid(`${pointer}/symmetry`, 'says what stands in place of row, so it cannot be given together with row');
  }
  if (!spec.row && spec.symmetry !== 'lower') {
    ensureSquareBlocks(p, q, `${pointer}/column`, 'a matrix without row');
  }
  const n = spec.row ? matchingList(spec.row, p, q, `${pointer}/row`) : m;
  ensureRowsGiven(spec, pointer);
  const rows = spec.blocks ?? m;
  const cols = spec.blockColumns ?? spec.blocks ?? n;
  const above = spec.symmetry === 'lower' ? 0 : Math.min(n, cols) - 1;
  return { levels: [{ rows, cols, lowest: 0 - above, highest: Math.min(m, rows) - 1 }], p, q };
}

function kernelShape(spec: Spec<'multilevel-toeplitz'>, pointer: string): Omit<ToeplitzShape, 'complex'> {
  const { shape } = spec.kernel;
  const depth = spec.levels;
  if (shape.length !== depth && shape.length !== depth + 2) {
    const wanted = `${depth} levels need ${depth} axes, or ${depth + 2} with blocks`;
    throw invalid(`${pointer}/kernel`, `has the shape ${formatShape(shape)}, but ${wanted}`);
  }
  ensureRowsGiven(spec, pointer);
  for (const field of ['blocks', 'blockColumns'] as const) {
    const count = spec[field]?.length ?? depth;
    if (count !== depth) {
      throw invalid(`${pointer}/${field}`, `lists ${count} sizes, but there are ${depth} levels`);
    }
  }
  const evenAxis = shape.slice(0, depth).findIndex((length) => length % 2 === 0);
  if (evenAxis >= 0 && !spec.blockColumns) {
    const cause = `has ${shape[evenAxis]} entries on axis ${evenAxis}, but needs an odd number, 2n − 1`;
    throw invalid(`${pointer}/kernel`, cause);
  }
  // A level stores the offset 0, even where the kernel lies wholly to one side of it.
  const levels = kernelLevels(spec).map(({ rows, cols, lowest, highest }) => ({
    rows,
    cols,
    lowest: Math.min(0, Math.max(lowest, 1 - cols)),
    highest: Math.max(0, Math.min(highest, rows - 1)),
  }));
  return { levels, p: shape[depth] ?? 1, q: shape[depth + 1] ?? 1 };
}

/**
 * The offsets that a kernel holds, within the matrix or not. Its rows are the central ones of the full convolution,
 * which has cols + length − 1. If the rest is odd, one more is cut from the end than from the start, as SciPy does.
 */
export function kernelLevels({ kernel, levels, blocks, blockColumns }: Spec<'multilevel-toeplitz'>): Level[] {
  return kernel.shape.slice(0, levels).map((length, axis) => {
    const rows = blocks?.[axis] ?? (length + 1) / 2;
    const cols = blockColumns?.[axis] ?? rows;
    const cut = Math.floor((cols + length - 1 - rows) / 2);
    return { rows, cols, lowest: 0 - cut, highest: length - 1 - cut };
  });
}

function termShapes(spec: Unloaded<SumSpec>, pointer: string): ToeplitzShape[] {
  const parts = spec.terms.map((term, index) => toeplitzShape(term.matrix, `${pointer}/terms/${index}/matrix`));
  const { rows, cols } = sizeOf(parts[0]);
  const ensureVector = (array: ArrayInfo | undefined, length: number, at: string, side: string): void => {
    if (array && !sameShape(array.shape, [length])) {
      throw invalid(at, `has the shape ${formatShape(array.shape)}, but the matrix has ${length} ${side}`);
    }
  };
  for (const [index, term] of spec.terms.entries()) {
    const size = sizeOf(parts[index]);
    if (size.rows !== rows || size.cols !== cols) {
      const sizes = `${size.rows} × ${size.cols}, but the first term is ${rows} × ${cols}`;
      throw invalid(`${pointer}/terms/${index}/matrix`, `is ${sizes}`);
    }
    ensureVector(term.left, rows, `${pointer}/terms/${index}/left`, 'rows');
    ensureVector(term.right, cols, `${pointer}/terms/${index}/right`, 'columns');
  }
  if (spec.diagonal && rows !== cols) {
    throw invalid(`${pointer}/diagonal`, `needs a square matrix, but the terms are ${rows} × ${cols}`);
  }
  ensureVector(spec.diagonal, rows, `${pointer}/diagonal`, 'rows');
  if (spec.lowRank) {
    const left = columnCount(spec.lowRank.u, rows, `${pointer}/lowRank/u`);
    const right = columnCount(spec.lowRank.v, cols, `${pointer}/lowRank/v`, 'columns');
    if (left !== right) {
      throw invalid(`${pointer}/lowRank/v`, `has ${right} columns, but u has ${left}`);
    }
  }
  return parts;
}

/** The terms of a sum add up to one Toeplitz matrix if all are ordered alike, with the same levels and blocks. */
function sumApproximant(spec: Unloaded<SumSpec>, parts: ToeplitzShape[], complex: boolean): ToeplitzShape | undefined {
  const layout = ({ levels, p, q }: ToeplitzShape): number[] => [
    p,
    q,
    ...levels.flatMap(({ rows, cols }) => [rows, cols]),
  ];
  const alike = parts.every(
    (part, index) => keepsOrder(spec.terms[index].matrix.structure, part) && sameShape(layout(part), layout(parts[0])),
  );
  if (!alike || !hasSquareLevels(parts[0])) {
    return undefined;
  }
  const levels = parts[0].levels.map(
    (level, axis): Level => ({
      ...level,
      lowest: Math.min(...parts.map((part) => part.levels[axis].lowest)),
      highest: Math.max(...parts.map((part) => part.levels[axis].highest)),
    }),
  );
  return { ...parts[0], levels, complex };
}
