/** Random requests' matrices, each with its dense form written out from the definition of its structure. */
import { complex, conjugate, plus, times } from '../../src/core/complex.js';
import { product } from '../../src/core/ndarray.js';
import { uniformStream } from '../../src/core/random.js';
import { Matrix } from '../../src/dense/matrix.js';

export function tabulate(rows, cols, isComplex, entry) {
  const dense = Matrix.zeros(rows, cols, isComplex);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) {
      dense.set(i, j, entry(i, j));
    }
  }
  return dense;
}

function entryOf(array, ...index) {
  if (array.shape.some((size, axis) => index[axis] < 0 || index[axis] >= size)) {
    return complex(0);
  }
  const at = array.shape.reduce((flat, size, axis) => flat * size + index[axis], 0);
  return complex(array.data[at], array.imag?.[at] ?? 0);
}

function randomArrays(isComplex, seed) {
  const next = uniformStream(seed);
  return (...shape) => {
    const numbers = () => Array.from({ length: product(shape) }, next);
    return { shape, data: numbers(), ...(isComplex && { imag: numbers() }) };
  };
}

/** Each maker takes the blocks m × n, their size p × q, and a weight for the diagonal. */
export function structures(isComplex, seed) {
  const random = randomArrays(isComplex, seed);
  const weigh = (array, block, p, q, weight) => {
    for (let a = 0; a < Math.min(p, q); a++) {
      array.data[(block * p + a) * q + a] += weight;
    }
    return array;
  };
  const blockwise = (spec, m, n, p, q, block) => ({
    spec,
    dense: tabulate(m * p, n * q, isComplex, (i, j) => block(Math.floor(i / p), Math.floor(j / q), i % p, j % q)),
  });
  const diagonals = (column, row) => (i, j, a, b) =>
    i >= j ? entryOf(column, i - j, a, b) : entryOf(row, j - i, a, b);
  const borders = (m, n, p, q, weight) => {
    const [column, row] = [weigh(random(m, p, q), 0, p, q, weight), random(n, p, q)];
    row.data.splice(0, p * q, ...column.data.slice(0, p * q));
    row.imag?.splice(0, p * q, ...column.imag.slice(0, p * q));
    return { column, row };
  };
  const multilevel = (sizes, reach, p, q, weight) => {
    const kernel = random(...reach.map((r) => 2 * r + 1), p, q);
    weigh(kernel, (kernel.data.length / (p * q) - 1) / 2, p, q, weight);
    const digits = (cell) => sizes.map((size, axis) => Math.floor(cell / product(sizes.slice(axis + 1))) % size);
    const spec = { structure: 'multilevel-toeplitz', levels: sizes.length, kernel, blocks: sizes };
    return blockwise(spec, product(sizes), product(sizes), p, q, (i, j, a, b) =>
      entryOf(kernel, ...digits(i).map((digit, axis) => digit - digits(j)[axis] + reach[axis]), a, b),
    );
  };
  const makers = {
    toeplitz(m, n, p, q, weight) {
      const { column, row } = borders(m, n, p, q, weight);
      return blockwise({ structure: 'toeplitz', column, row }, m, n, p, q, diagonals(column, row));
    },
    'toeplitz-block'(m, n, p, q, weight) {
      const { column, row } = borders(m, n, p, q, weight);
      const entry = (i, j) => diagonals(column, row)(i % m, j % n, Math.floor(i / m), Math.floor(j / n));
      return { spec: { structure: 'toeplitz-block', column, row }, dense: tabulate(m * p, n * q, isComplex, entry) };
    },
    hermitian(n, _n, p, _q, weight) {
      const column = weigh(random(n, p, p), 0, p, p, weight);
      const entry = (i, j, a, b) => (i >= j ? entryOf(column, i - j, a, b) : conjugate(entryOf(column, j - i, b, a)));
      return blockwise({ structure: 'toeplitz', column }, n, n, p, p, entry);
    },
    band(n, _n, p, q, weight) {
      const { column, row } = borders(3, 2, p, q, weight);
      return blockwise({ structure: 'toeplitz', column, row, blocks: n }, n, n, p, q, diagonals(column, row));
    },
    'two levels': (m, _n, p, q, weight) => multilevel([3, m], [2, m - 1], p, q, weight),
    'three levels': (m, _n, p, q, weight) => multilevel([2, m, 3], [1, 2, 2], p, q, weight),
    stencil: (m, _n, p, q, weight) => multilevel([2, 2 * m], [1, 1], p, q, weight),
    circulant(n, _n, p, _q, weight) {
      const column = weigh(random(n, p, p), 0, p, p, weight);
      return blockwise({ structure: 'circulant', column }, n, n, p, p, (i, j, a, b) =>
        entryOf(column, (i - j + n) % n, a, b),
      );
    },
    hankel(m, n, p, q, weight) {
      const [column, lastRow] = [weigh(random(m, p, q), m - 1, p, q, weight), random(n, p, q)];
      const entry = (i, j, a, b) => (i + j < m ? entryOf(column, i + j, a, b) : entryOf(lastRow, i + j - m + 1, a, b));
      return blockwise({ structure: 'hankel', column, lastRow }, m, n, p, q, entry);
    },
    'block-tridiagonal'(n, _n, p, _q, weight) {
      const [diagonal, upper] = [weigh(random(p, p), 0, p, p, weight), random(p, p)];
      const entry = (i, j, a, b) =>
        [entryOf(upper, a, b), entryOf(diagonal, a, b), conjugate(entryOf(upper, b, a))][i - j + 1] ?? 0;
      return blockwise({ structure: 'block-tridiagonal', diagonal, upper, blocks: n }, n, n, p, p, entry);
    },
    sum(n, _n, p, _q, weight) {
      const size = n * p;
      const [first, second] = [
        makers.toeplitz(n, n, p, p, 2 * weight),
        makers[seed % 2 ? 'hankel' : 'band'](n, n, p, p, 0),
      ];
      const [left, right, diagonal, u, v] = [
        random(size),
        random(size),
        random(size),
        random(size, 1),
        random(size, 1),
      ];
      const terms = [{ matrix: first.spec }, { left, matrix: second.spec, right }];
      const entry = (i, j) =>
        [
          first.dense.get(i, j),
          times(times(entryOf(left, i), second.dense.get(i, j)), entryOf(right, j)),
          i === j ? entryOf(diagonal, i) : 0,
          times(entryOf(u, i, 0), entryOf(v, j, 0)),
        ].reduce(plus);
      const spec = { structure: 'toeplitz-sum', terms, diagonal, lowRank: { u, v } };
      return { spec, dense: tabulate(size, size, isComplex, entry) };
    },
  };
  return makers;
}

/** Each maker takes the blocks m × n, their size p × q, and the lengths of `column` and `row`. */
export function rectangularBands(isComplex, seed) {
  const random = randomArrays(isComplex, seed);
  const band = (structure, m, n, p, q, below, above, symmetry?) => {
    const [column, row] = [random(below, p, q), symmetry ? undefined : random(above, p, q)];
    // A random triangle is singular to working precision, so that its rank would be a matter of opinion.
    for (let a = 0; symmetry === 'lower' && a < Math.min(p, q); a++) {
      column.data[a * q + a] += 5;
    }
    const upper = (k, a, b) => {
      if (symmetry === 'hermitian') {
        return conjugate(entryOf(column, k, b, a));
      }
      return row ? entryOf(row, k, a, b) : 0;
    };
    const block = (k, a, b) => (k >= 0 ? entryOf(column, k, a, b) : upper(-k, a, b));
    const entry = (i, j) =>
      structure === 'toeplitz'
        ? block(Math.floor(i / p) - Math.floor(j / q), i % p, j % q)
        : block((i % m) - (j % n), Math.floor(i / m), Math.floor(j / n));
    const spec = { structure, column, row, symmetry, blocks: m, blockColumns: n };
    return { spec, dense: tabulate(m * p, n * q, isComplex, entry) };
  };
  const makers = {
    toeplitz: (...size) => band('toeplitz', ...size),
    'toeplitz-block': (...size) => band('toeplitz-block', ...size),
    lower: (...size) => band('toeplitz', ...size, 'lower'),
    hermitian: (m, n, p, _q, below) => band('toeplitz', m, n, p, p, below, 0, 'hermitian'),
    'two levels'(m, n, p, q, _below, length) {
      const kernel = random(4, length, p, q);
      const cut = Math.floor((n - m + length - 1) / 2);
      const block = (i, j, a, b) =>
        entryOf(kernel, Math.floor(i / m) - Math.floor(j / n) + 1, (i % m) - (j % n) + cut, a, b);
      const entry = (i, j) => block(Math.floor(i / p), Math.floor(j / q), i % p, j % q);
      const spec = { structure: 'multilevel-toeplitz', levels: 2, kernel, blocks: [3, m], blockColumns: [2, n] };
      return { spec, dense: tabulate(3 * m * p, 2 * n * q, isComplex, entry) };
    },
    sum(m, n, p, q, below, above) {
      const [first, second] = [makers.toeplitz(m, n, p, q, below, above), makers.toeplitz(m, n, p, q, above, below)];
      const left = random(m * p);
      const entry = (i, j) => plus(first.dense.get(i, j), times(entryOf(left, i), second.dense.get(i, j)));
      const spec = { structure: 'toeplitz-sum', terms: [{ matrix: first.spec }, { left, matrix: second.spec }] };
      return { spec, dense: tabulate(m * p, n * q, isComplex, entry) };
    },
  };
  return makers;
}
