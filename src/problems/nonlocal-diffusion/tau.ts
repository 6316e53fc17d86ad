import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, scale } from '../../dense/vector.js';
import { cg } from '../../methods/krylov/cg.js';
import type { Cycle, CycleSettings, Watch } from '../../methods/krylov/cycle.js';
import { byColumns, diagonalOperator, type Operator } from '../../operators/operator.js';
import { type Sines, sinesOf, sineTables } from '../../transforms/folded-sines.js';
import { invertSpectrum } from '../../transforms/invert-symbol.js';
import type { LineScheme } from './line-scheme.js';
import { cosineSums, TauHalves, type TauSpectra } from './tau-halves.js';

/**
 * The matrix τ that the sine transform diagonalizes and whose stencil is the mean of the even and the odd nodes'.
 * Unlike τ of the assembled matrix it keeps the weights that are longer than the line, so it stays definite.
 */
export class Tau {
  readonly halves: TauHalves | undefined;
  private readonly scheme: LineScheme;
  private readonly sines: Sines;
  private readonly spectra: TauSpectra;

  constructor(scheme: LineScheme, sigma: number) {
    const gaps = scheme.grid.inner.size + 1;
    const tables = sineTables(gaps);
    this.scheme = scheme;
    this.sines = sinesOf(tables);
    const { spectrumLength } = this.sines;
    const eigenvalues = Matrix.zeros(spectrumLength);
    // The stencil's storage goes on to hold the diagonal, and then the reciprocals.
    const storage = new Float64Array(spectrumLength + 2);
    cosineSums(tables, negatedStencil(scheme, storage.subarray(0, gaps + 1)), eigenvalues.data);
    const spare = new Matrix(storage.fill(sigma + scheme.largestSum), spectrumLength);
    axpy(1, spare, eigenvalues);
    const { inverse } = invertSpectrum(spare.copyFrom(eigenvalues), 'positive');
    this.spectra = { tables, eigenvalues: eigenvalues.data, reciprocals: inverse.data };
    this.halves = TauHalves.of(this.spectra, scheme.collar);
  }

  /** τ⁻¹. */
  inverse(): Operator {
    const { sines, halves } = this;
    if (halves) {
      return byColumns(sines.size, sines.size, (x, y) => halves.divide(x, y));
    }
    let spectrum: Float64Array | undefined;
    return byColumns(sines.size, sines.size, (x, y) => {
      spectrum ??= new Float64Array(sines.spectrumLength);
      sines.forward(y.copyFrom(x).data, spectrum);
      multiplyEntries(this.spectra.reciprocals, spectrum, spectrum);
      sines.backward(spectrum, y.data);
    });
  }

  /**
   * CG preconditioned by τ, run on the sine coefficients, for a symmetric scheme whose stencil is no longer than the
   * line. τ is the stencil on the odd extension of u, so the matrix is τ less the lift of u's mirror images in the two
   * collars. The iterates are the usual ones, and each takes transforms of the collars in place of a whole product.
   */
  conjugateGradients(settings: CycleSettings, threads: number): Cycle {
    const { scheme, sines, spectra } = this;
    if (this.halves) {
      return this.halves.cycle(threads);
    }
    const values = Matrix.zeros(sines.size);
    const a = byColumns(sines.spectrumLength, sines.spectrumLength, (v, product) => {
      sines.backward(product.copyFrom(v).data, values.data);
      scheme.liftMirrorImages(values.data);
      sines.forward(scale(-1, values).data, product.data);
      multiplyEntries(spectra.eigenvalues, v.data, product.data, true);
    });
    const inner = cg({ ...settings, a, inverse: diagonalOperator(new Matrix(spectra.reciprocals)) });
    const [spectrum, coefficients] = [Matrix.zeros(a.rows), Matrix.zeros(a.rows)];
    const run = (r: Matrix, x: Matrix, watch: Watch): void => {
      sines.forward(r.data, spectrum.data);
      inner.run(spectrum, coefficients.clear(), watch);
      sines.backward(coefficients.data, x.data);
    };
    return { groupSize: 1, run };
  }
}

/** Adds to zeros the coefficients of cos(πjk/gaps) in the symbol. A weight past the line is reflected at its end. */
function negatedStencil({ weights: { vertex, midpoint } }: LineScheme, stencil: Float64Array): Float64Array {
  const gaps = stencil.length - 1;
  const within = Math.min(vertex.length, gaps + 1);
  for (const weights of [vertex, midpoint]) {
    axpy(-1, new Matrix(weights, within), new Matrix(stencil, within));
    for (let j = within; j < weights.length; j++) {
      stencil[2 * gaps - j] -= weights[j];
    }
  }
  stencil[0] /= 2;
  return stencil;
}
