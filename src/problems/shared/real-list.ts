import { invalid } from '../../core/errors.js';
import { type ArrayInfo, isComplex } from '../../core/ndarray.js';

export function checkRealList(array: ArrayInfo, pointer: string): void {
  if (isComplex(array) || array.shape.length !== 1) {
    throw invalid(pointer, 'must be a list of real numbers');
  }
}
