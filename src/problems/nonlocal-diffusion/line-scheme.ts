import { Matrix } from '../../dense/matrix.js';
import { axpy, maxAbs, scale } from '../../dense/vector.js';
import { Grid, type NodeBox } from '../../equations/grid.js';
import { alignedDoubles } from '../../native/aligned.js';
import type { Operator } from '../../operators/operator.js';
import { isStencil, squareLevel } from '../../operators/shape.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { type Collar, collarOf, liftOf } from './collar.js';
import type { Equation } from './equation.js';
import { ParityConvolution } from './parity-convolution.js';
import { type Scheme, shiftedOperator, type WeightedSum, weightSums } from './scheme.js';
import { checkMass, domainWeights, horizonWeights, neighbourSum, toeplitzColumn, type Weights } from './weights.js';

/** The prescribed nodes at the two ends, each listed outward, and what one end adds at the nodes listed from the deepest. */
interface Ends {
  nodes: NodeBox[];
  lift(values: Float64Array): Float64Array;
}

/** The three discretizations of an interval. */
export class LineScheme implements Scheme {
  readonly grid: Grid;
  readonly weights: Weights;
  readonly largestSum: number;
  private readonly equation: Equation;
  private readonly weigh: WeightedSum | undefined;
  private ends: Ends | undefined;
  private knownCollar: Collar | undefined;
  private images: Float64Array[] | undefined;
  private knownSums: Float64Array | undefined;

  constructor(equation: Equation) {
    const { discretization, kernel, spacings, gaps, reach, unknowns } = equation;
    this.equation = equation;
    this.grid = Grid.uniform(equation.domain, gaps);
    if (reach === undefined) {
      const [vertex, midpoint, end] = domainWeights(kernel, spacings[0], gaps[0], kernel.scale ?? 1);
      this.weights = { vertex, midpoint };
      this.ends = {
        nodes: this.grid.faces(0),
        lift: ([value]) => scale(value, new Matrix(end.slice(1).reverse(), unknowns)).data,
      };
      this.weigh = parityProduct(this.weights, unknowns);
      this.knownSums = weightSums(this, this.weigh);
      this.largestSum = maxAbs(new Matrix(this.knownSums, unknowns));
    } else {
      this.weights = horizonWeights(discretization, kernel, spacings[0], reach);
      this.weigh = discretization === 'collocation' ? parityProduct(this.weights, unknowns) : undefined;
      this.largestSum = this.weights.vertex[0] + neighbourSum(this.weights);
    }
    checkMass(this.largestSum, kernel);
  }

  /** d, which is constant if there is a horizon. */
  get sums(): Float64Array {
    this.knownSums ??= new Float64Array(this.equation.unknowns).fill(this.largestSum);
    return this.knownSums;
  }

  /** Of a symmetric scheme whose horizon is deep enough for an FFT. */
  get collar(): Collar | undefined {
    this.knownCollar ??= this.weigh ? undefined : collarOf(this.weights.vertex);
    return this.knownCollar;
  }

  operator(sigma: number): Operator {
    return this.weigh ? shiftedOperator(sigma, this.sums, this.weigh) : toeplitzOperator(this.toeplitz(sigma));
  }

  /** σI + A, for a symmetric scheme. */
  toeplitz(sigma: number): ToeplitzMatrix {
    return ToeplitzMatrix.symmetric(toeplitzColumn(this.weights, sigma), this.equation.unknowns);
  }

  addLift(valuesOn: (nodes: NodeBox) => Float64Array, out: Float64Array): void {
    this.ends ??= collars(this.equation, this.weights, this.collar);
    for (const [end, nodes] of this.ends.nodes.entries()) {
      addFromEnd(this.ends.lift(valuesOn(nodes)), end, out);
    }
  }

  /** Whether the mirror image of each collar lies inside the line. */
  get mirrorsCollars(): boolean {
    return this.weights.vertex.length <= this.equation.gaps[0] + 1;
  }

  /** Replaces values at the inner nodes by the lift of collars that hold their mirror images, and 0 at the ends. */
  liftMirrorImages(u: Float64Array): void {
    this.ends ??= collars(this.equation, this.weights, this.collar);
    const depth = this.ends.nodes[0].size;
    this.images ??= [new Float64Array(depth), new Float64Array(depth)];
    const [lower, upper] = this.images;
    lower.set(u.subarray(0, depth - 1), 1);
    upper.set(u.subarray(u.length - depth + 1), 1);
    upper.subarray(1).reverse();
    u.fill(0);
    addFromEnd(this.ends.lift(lower), 0, u);
    addFromEnd(this.ends.lift(upper), 1, u);
  }
}

/** Adds what is listed from the deepest node to the lower (0) or the upper (1) end. It may reverse the list. */
function addFromEnd(lift: Float64Array, end: number, out: Float64Array): void {
  const count = Math.min(lift.length, out.length);
  const inside = lift.subarray(lift.length - count);
  const target = new Matrix(out.subarray(end === 0 ? 0 : out.length - count), count);
  axpy(1, new Matrix(end === 0 ? inside.reverse() : inside, count), target);
}

/** The product with `matrixOf(vertex)` on the even nodes plus that with `matrixOf(midpoint)` on the odd ones. */
function splitProduct(
  { vertex, midpoint }: Weights,
  matrixOf: (weights: Float64Array) => ToeplitzMatrix,
  firstOdd: number,
): WeightedSum {
  const onAll = toeplitzOperator(matrixOf(vertex));
  if (vertex === midpoint) {
    return (x, y) => onAll.apply(x, y);
  }
  const onOdd = toeplitzOperator(matrixOf(midpoint.map((weight, k) => weight - vertex[k])));
  const odd = Matrix.zeros(onOdd.cols);
  const sum = odd.like();
  return (x, y) => {
    for (let i = firstOdd; i < odd.rows; i += 2) {
      odd.data[i] = x.data[i];
    }
    onAll.apply(x, y);
    onOdd.apply(odd, sum);
    axpy(1, sum, y);
  };
}

function parityProduct(weights: Weights, unknowns: number): WeightedSum {
  const { vertex, midpoint } = weights;
  if (isStencil([squareLevel(unknowns, vertex.length - 1)])) {
    return splitProduct(weights, (list) => ToeplitzMatrix.symmetric(list, unknowns), 0);
  }
  const convolution = new ParityConvolution([unknowns], [vertex.length]);
  const symbol = convolution.symbol([vertex, midpoint]);
  return (x, y) => convolution.apply(symbol, x, y);
}

/** The node c outside an end reaches the node i inside with the weight of i + c: a triangular Toeplitz matrix. */
function collars({ domain, spacings }: Equation, weights: Weights, collar: Collar | undefined): Ends {
  const depth = weights.vertex.length - 1;
  const nodes = domain[0].map((end, side) => {
    const step = side === 0 ? -spacings[0] : spacings[0];
    const x = new Float64Array(depth);
    for (let c = 0; c < depth; c++) {
      x[c] = end + c * step;
    }
    return new Grid([x]).all;
  });
  if (collar) {
    const work = alignedDoubles(collar.symbol.length);
    return { nodes, lift: (values) => liftOf(collar, values, 1, work).reverse() };
  }
  // With the inner nodes listed from the deepest, the distance is depth − (row − column).
  const triangle = (list: Float64Array): ToeplitzMatrix =>
    ToeplitzMatrix.ofDiagonals(list.subarray(1).toReversed(), [0], depth);
  const apply = splitProduct(weights, triangle, 1);
  const sums = Matrix.zeros(depth);
  const lift = (values: Float64Array): Float64Array => {
    apply(new Matrix(values, depth), sums);
    return sums.data;
  };
  return { nodes, lift };
}
