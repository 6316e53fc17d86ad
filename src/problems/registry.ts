import { acousticModes } from './acoustic-modes/definition.js';
import { acousticScattering } from './acoustic-scattering/definition.js';
import type { ProblemType } from './definition.js';
import { equivalentLayer } from './equivalent-layer/definition.js';
import { factorization } from './factorization/definition.js';
import { fractionalDiffusion } from './fractional-diffusion/definition.js';
import { fractionalLaplacian } from './fractional-laplacian/definition.js';
import { fractionalSpectralElement } from './fractional-spectral-element/definition.js';
import { leastSquares } from './least-squares/definition.js';
import { linearSystem } from './linear-system/definition.js';
import { nonlocalDiffusion } from './nonlocal-diffusion/definition.js';
import { nonlocalElasticity } from './nonlocal-elasticity/definition.js';
import { nonlocalFem } from './nonlocal-fem/definition.js';
import { nullSpace } from './null-space/definition.js';
import { optimalControl } from './optimal-control/definition.js';
import { optionCalibration } from './option-calibration/definition.js';
import { optionPricing } from './option-pricing/definition.js';
import { polynomialNullSpace } from './polynomial-null-space/definition.js';
import { matrixProduct } from './product/definition.js';
import { sequence } from './sequence/definition.js';
import { stokes } from './stokes/definition.js';
import { toeplitzStack } from './toeplitz-stack/definition.js';

/** Every problem type, in the order of the catalogue. */
export const problemTypes: readonly ProblemType[] = [
  linearSystem,
  leastSquares,
  factorization,
  nullSpace,
  polynomialNullSpace,
  matrixProduct,
  sequence,
  toeplitzStack,
  acousticScattering,
  acousticModes,
  fractionalDiffusion,
  fractionalLaplacian,
  fractionalSpectralElement,
  nonlocalElasticity,
  nonlocalDiffusion,
  nonlocalFem,
  equivalentLayer,
  stokes,
  optionPricing,
  optionCalibration,
  optimalControl,
];

export function typeName(problemType: ProblemType): string {
  return problemType.schema.properties.type.enum[0];
}

export function findProblemType(name: unknown): ProblemType | undefined {
  return problemTypes.find((problemType) => typeName(problemType) === name);
}
