import { Matrix } from '../../dense/matrix.js';
import type { NodeBox } from '../../equations/grid.js';
import { jacobi } from '../../methods/multigrid/hierarchy.js';
import { applied, byColumns, type Operator } from '../../operators/operator.js';
import type { Level } from '../../operators/shape.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { FreeSides } from './free-sides.js';
import type { Mesh } from './mesh.js';
import { type Stiffness, stencilIndex } from './stiffness.js';

/** The stiffness matrix of the whole body: a two-level Toeplitz matrix, and a sparse change near its free sides. */
export class BodySystem {
  readonly operator: Operator;
  private readonly mesh: Mesh;
  private readonly stiffness: Stiffness;
  private readonly freeSides: FreeSides | undefined;

  constructor(mesh: Mesh, stiffness: Stiffness) {
    this.mesh = mesh;
    this.stiffness = stiffness;
    const toeplitz = this.stencilOn(mesh.unknown);
    this.operator = toeplitz;
    if (mesh.axes.some(({ free }) => free.includes(true))) {
      const freeSides = new FreeSides(mesh, stiffness);
      const padded = mesh.zeros(mesh.whole);
      this.freeSides = freeSides;
      this.operator = byColumns(toeplitz.rows, toeplitz.rows, (x, y) => {
        toeplitz.apply(x, y);
        freeSides.addProduct(mesh.copy(x.data, mesh.unknown, padded, mesh.whole), y.data);
      });
    }
  }

  /** The rows of the unknowns times values on the whole mesh. */
  couple(values: Float64Array): Matrix {
    const product = applied(this.stencilOn(this.mesh.whole), new Matrix(values));
    this.freeSides?.addProduct(values, product.data);
    return product;
  }

  /** The inverse of the diagonal. */
  jacobi(): Operator {
    const { mesh, stiffness } = this;
    const centre = stencilIndex(stiffness, 0, 0);
    const diagonal = mesh.zeros(mesh.unknown);
    for (let i = 0; i < diagonal.length; i++) {
      diagonal[i] = stiffness.stencil[centre + 2 * (i % mesh.components)];
    }
    this.freeSides?.addDiagonal(diagonal);
    return jacobi(diagonal);
  }

  /** The stencil, from the nodes of a region to the unknowns. */
  private stencilOn(columns: NodeBox): Operator {
    const { mesh, stiffness } = this;
    const shifts = mesh.unknown.first.map((first, axis) => first - columns.first[axis]);
    const levels = mesh.axes.map(({ unknowns, reach }, axis): Level => {
      const cols = columns.shape[axis];
      const lowest = Math.max(1 - cols, -shifts[axis] - reach - 1);
      return { rows: unknowns, cols, lowest, highest: Math.min(unknowns - 1, reach + 1 - shifts[axis]) };
    });
    const p = mesh.components;
    const matrix = new ToeplitzMatrix(levels, p);
    for (let s = levels[0].lowest, at = 0; s <= levels[0].highest; s++) {
      for (let t = levels[1].lowest; t <= levels[1].highest; t++) {
        const start = stencilIndex(stiffness, s + shifts[0], t + shifts[1]);
        for (let entry = 0; entry < p * p; entry++) {
          matrix.entries.data[at++] = stiffness.stencil[start + (entry >> 1) + (entry & 1)];
        }
      }
    }
    return toeplitzOperator(matrix);
  }
}
