import { Matrix } from '../../dense/matrix.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import { squareLevel } from '../../operators/shape.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { slopeOf } from './basis.js';
import type { ElementSystem } from './system.js';

/** l·T + r·Tᵀ, where block (i, j) of K is g_i g_j T_(i−j). */
function blockToeplitz(system: ElementSystem, g: Float64Array): ToeplitzMatrix {
  const { left, right } = system.equation;
  const modes = system.basis.maxDegree;
  const cells = g.length;
  const matrix = new ToeplitzMatrix([squareLevel(cells)], modes);
  const { data } = matrix.entries;
  for (let k = 0; k < cells; k++) {
    const kernel = system.kernelBlock(k, 0);
    const [below, above] = [(cells - 1 + k) * kernel.length, (cells - 1 - k) * kernel.length];
    for (let m = 0; m < modes; m++) {
      for (let n = 0; n < modes; n++) {
        const entry = kernel[m * modes + n] / (g[k] * g[0]);
        data[below + m + n * modes] += left * entry;
        data[above + n + m * modes] += right * entry;
      }
    }
  }
  return matrix;
}

/**
 * The exact product on a self-similar mesh, by FFT. Scaling K on both sides by g = h^((1−α)/2) leaves a block Toeplitz
 * matrix whose entries stay bounded, however strong the grading.
 */
export function toeplitzProduct(system: ElementSystem): Operator {
  const { basis, scales, masses } = system;
  const { mesh, degrees, start, maxDegree, unknowns } = basis;
  const g = mesh.widths.map((width) => width ** ((1 - system.equation.order) / 2));
  const toeplitz = toeplitzOperator(blockToeplitz(system, g));
  const [slopes, fluxes] = [Matrix.zeros(toeplitz.rows), Matrix.zeros(toeplitz.rows)];
  // These two have a place for each end of the domain as well.
  const [input, output] = [new Float64Array(unknowns + 2), new Float64Array(unknowns + 2)];

  const differentiate = (cell: number, degree: number): void => {
    for (let k = 0; k < degree; k++) {
      const change =
        k === 0 ? input[start[cell + 1]] - input[start[cell]] : slopeOf(k, degree) * input[start[cell] + k];
      slopes.data[cell * maxDegree + k] = g[cell] * change;
    }
  };
  const test = (cell: number, degree: number): void => {
    for (let k = 0; k <= degree; k++) {
      let sum = g[cell] * slopeOf(k, degree) * fluxes.data[cell * maxDegree + (k % degree)];
      for (let j = 0; masses.length > 0 && j <= degree; j++) {
        sum += masses[cell][k * (degree + 1) + j] * input[start[cell] + j];
      }
      output[start[cell] + k] += sum;
    }
  };
  return byColumns(unknowns, unknowns, (x, y) => {
    for (let i = 0; i < unknowns; i++) {
      input[i + 1] = scales[i] * x.data[i];
    }
    for (let cell = 0; cell < mesh.cells; cell++) {
      differentiate(cell, degrees[cell]);
    }
    toeplitz.apply(slopes, fluxes);
    output.fill(0);
    for (let cell = 0; cell < mesh.cells; cell++) {
      test(cell, degrees[cell]);
    }
    for (let i = 0; i < unknowns; i++) {
      y.data[i] = scales[i] * output[i + 1];
    }
  });
}
