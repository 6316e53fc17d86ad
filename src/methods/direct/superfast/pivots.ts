import { type Complex, complex, plus } from '../../../core/complex.js';
import { choleskyInPlace } from '../../../dense/cholesky.js';
import { logDeterminantOf, logProduct } from '../../../dense/determinant.js';
import { Lu } from '../../../dense/lu.js';
import { Matrix } from '../../../dense/matrix.js';
import { Halt } from '../../facts.js';
import type { OnStep } from '../solver.js';

/** The pivots of a recursion, which are the ratios of successive leading minors, and for scalars each step's ρ. */
export class Pivots {
  /** Of scalars, one for each row. The first reflection is 0. */
  readonly values: Matrix;
  readonly reflections: Matrix;
  private readonly floor: number;
  private readonly onStep: OnStep | undefined;
  private count = 0;
  private ofBlocks: Complex = complex(0);
  private blocksDefinite = true;

  /** A pivot up to `floor` ends the recursion. */
  constructor(blocks: number, isComplex: boolean, floor: number, onStep?: OnStep) {
    this.values = Matrix.zeros(blocks, 1, isComplex);
    this.reflections = this.values.like();
    this.floor = floor;
    this.onStep = onStep;
  }

  add(re: number, im: number, reflectionRe: number, reflectionIm: number): void {
    const { data, width } = this.values;
    const at = width * this.count++;
    if (!(Math.abs(re) + Math.abs(im) > this.floor)) {
      throw singularMinor(this.count);
    }
    data[at + width - 1] = im;
    data[at] = re;
    this.reflections.data[at + width - 1] = reflectionIm;
    this.reflections.data[at] = reflectionRe;
  }

  /** Returns the block's factors. */
  addBlock(block: Matrix, hermitian: boolean): Lu {
    this.values.set(this.count++, 0, 1);
    const lu = this.factor(block);
    this.ofBlocks = plus(this.ofBlocks, logDeterminantOf(lu));
    this.blocksDefinite &&= hermitian && choleskyInPlace(block.clone());
    return lu;
  }

  factor(block: Matrix): Lu {
    const lu = new Lu(block.clone());
    if (!(lu.smallestPivot > this.floor)) {
      throw singularMinor(this.count * block.rows);
    }
    return lu;
  }

  report(): void {
    this.onStep?.(this.count, this.values.rows);
  }

  get logDeterminant(): Complex {
    return plus(this.ofBlocks, logProduct(this.values));
  }

  /** Of a Hermitian matrix. */
  get definite(): boolean {
    const { data, width } = this.values;
    let positive = this.blocksDefinite;
    for (let at = 0; at < data.length; at += width) {
      positive &&= data[at] > 0;
    }
    return positive;
  }
}

export function singularMinor(order: number): Halt {
  return new Halt('broke-down', `a singular leading minor, of order ${order}`);
}
