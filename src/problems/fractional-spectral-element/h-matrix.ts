import { Matrix } from '../../dense/matrix.js';
import { gaussLegendre } from '../../equations/quadrature.js';
import { gamma } from '../../equations/special.js';
import { type Block, denseBlock, lowRankBlock, splitBlock } from '../../methods/hierarchical/block.js';
import { pointsFor } from './kernel.js';
import { LEAF_CELLS } from './setup.js';
import type { CellRange, ElementSystem } from './system.js';

interface Cluster extends CellRange {
  readonly sons: readonly Cluster[];
  /** The width of its functions' support. */
  readonly diameter: number;
}

/** The powers of the expansion at one point, from the distances to the support's left end and to its right. */
type Expansion = (fromLeft: number, fromRight: number, weight: number, out: Float64Array) => void;

/**
 * The system as a hierarchical matrix (Li, Mao, Song, Wang and Karniadakis). Between functions with disjoint supports,
 * an entry is −κ/Γ(−α) ∫∫ |x − y|^(−1−α) φ(x) ψ(y), with κ = l below the diagonal and r above. A far block holds the
 * Taylor series of that kernel about the middle of the smaller support. This is the paper's series integrated by
 * parts, which does not cancel, and in which the paper's rank R leaves R − 1 terms.
 */
export class HierarchicalAssembly {
  private readonly system: ElementSystem;
  private readonly root: Cluster;
  /** Exact blocks serve every matrix that is assembled. */
  private readonly nearBlocks = new Map<string, Block[]>();
  private readonly shapeTables = new Map<number, Float64Array>();

  constructor(system: ElementSystem) {
    const { cells } = system.basis.mesh;
    this.system = system;
    this.root = this.cluster(0, cells, Math.max(0, Math.ceil(Math.log2(cells / LEAF_CELLS))));
  }

  /** A pair of clusters is far if the larger diameter is at most `admissibility` times their distance. */
  matrix(rank: number, admissibility: number): Block {
    const { mesh } = this.system.basis;
    const moments = new Map<Cluster, Matrix>();
    // Blocks are built with their mirror images, which share their integrals and their factors.
    const mirrored = (rows: Cluster, cols: Cluster): Block[] => {
      const end = this.system.supportEnd(cols);
      const gap = rows.first > end ? mesh.span(end, rows.first) : 0;
      if (Math.max(rows.diameter, cols.diameter) <= admissibility * gap) {
        return this.farBlocks(rows, cols, gap, rank - 1, moments);
      }
      if (rows.sons.length === 0) {
        return this.exactBlocks(rows, cols);
      }
      const lower: Block[][] = [[], []];
      const upper: Block[][] = rows === cols ? lower : [[], []];
      for (const i of [0, 1]) {
        for (const j of rows === cols && i === 0 ? [0] : [0, 1]) {
          [lower[i][j], upper[j][i]] = mirrored(rows.sons[i], cols.sons[j]);
        }
      }
      return [splitBlock(lower), splitBlock(upper)];
    };
    return mirrored(this.root, this.root)[0];
  }

  private cluster(first: number, end: number, depth: number): Cluster {
    const middle = (first + end) >> 1;
    const sons = depth === 0 ? [] : [this.cluster(first, middle, depth - 1), this.cluster(middle, end, depth - 1)];
    return { first, end, sons, diameter: this.system.basis.mesh.span(first, this.system.supportEnd({ first, end })) };
  }

  private exactBlocks(rows: Cluster, cols: Cluster): Block[] {
    const key = `${rows.first} ${cols.first}`;
    const blocks = this.nearBlocks.get(key) ?? this.system.mirroredBlocks(rows, cols).map(denseBlock);
    this.nearBlocks.set(key, blocks);
    return blocks;
  }

  private farBlocks(rows: Cluster, cols: Cluster, gap: number, terms: number, moments: Map<Cluster, Matrix>): Block[] {
    const { order, left, right } = this.system.equation;
    const aboutRows = rows.diameter <= cols.diameter;
    const [smaller, other] = aboutRows ? [rows, cols] : [cols, rows];
    const radius = smaller.diameter / 2;
    const powers: Expansion = (fromLeft, fromRight, weight, out) => {
      const z = (fromLeft - fromRight) / smaller.diameter;
      for (let k = 0, term = weight; k < terms; k++, term *= z) {
        out[k] = term;
      }
    };
    const growth = Float64Array.from({ length: terms }, (_, k) => (k + 1 + order) / (k + 1));
    const inversePowers: Expansion = (fromLeft, fromRight, weight, out) => {
      const distance = radius + gap + (aboutRows ? fromRight : fromLeft);
      const ratio = (aboutRows ? -radius : radius) / distance;
      for (let k = 0, term = (weight / distance) * distance ** -order; k < terms; term *= ratio * growth[k++]) {
        out[k] = term;
      }
    };
    const near = moments.get(smaller) ?? this.integrate(smaller, smaller.diameter, terms, powers);
    moments.set(smaller, near);
    const far = this.integrate(other, gap, terms, inversePowers);
    const [u, v] = aboutRows ? [near, far] : [far, near];
    const constant = -1 / gamma(-order);
    return [
      lowRankBlock(u.rows, v.rows, [{ weight: constant * left, u, v }]),
      lowRankBlock(v.rows, u.rows, [{ weight: constant * right, u: v, v: u }]),
    ];
  }

  /** The integrals of each term against the scaled functions of a cluster, whose partners are at least `gap` away. */
  private integrate(cluster: Cluster, gap: number, terms: number, expansion: Expansion): Matrix {
    const { basis, scales } = this.system;
    const { mesh, start } = basis;
    const end = this.system.supportEnd(cluster);
    const factor = Matrix.zeros(this.system.sizeOf(cluster), terms);
    const { data, rows } = factor;
    const values = new Float64Array(terms);
    for (let cell = cluster.first; cell < end; cell++) {
      const width = mesh.widths[cell];
      const degree = basis.degrees[cell];
      const { points, weights } = gaussLegendre(pointsFor(gap / width, degree + 1) + 2);
      const shapes = this.shapeTable(degree, points);
      const [before, after] = [mesh.span(cluster.first, cell), mesh.span(cell + 1, end)];
      const row = start[cell] - 1 - start[cluster.first];
      for (let p = 0; p < points.length; p++) {
        expansion(before + width * points[p], after + width * (1 - points[p]), width * weights[p], values);
        for (let m = Math.max(0, -row); m <= degree && row + m < rows; m++) {
          const shape = shapes[p * (degree + 1) + m] * scales[start[cell] - 1 + m];
          for (let k = 0; k < terms; k++) {
            data[row + m + k * rows] += shape * values[k];
          }
        }
      }
    }
    return factor;
  }

  private shapeTable(degree: number, points: Float64Array): Float64Array {
    const key = 1000 * degree + points.length;
    let table = this.shapeTables.get(key);
    if (!table) {
      table = new Float64Array(points.length * (degree + 1));
      for (const [p, t] of points.entries()) {
        this.system.basis.shapes(degree, t, 1 - t, table.subarray(p * (degree + 1)));
      }
      this.shapeTables.set(key, table);
    }
    return table;
  }
}
