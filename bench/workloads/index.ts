import type { Workload } from '../harness/workload.js';
import { applications } from './applications.js';
import { auto, direct } from './direct.js';
import { errorEstimates } from './error-estimates.js';
import { fractional } from './fractional.js';
import { memory } from './memory.js';
import { nonlocal } from './nonlocal.js';
import { periodic } from './periodic.js';
import { regions } from './regions.js';
import { service } from './service.js';
import { stacks } from './stacks.js';
import { toeplitz } from './toeplitz.js';

/** Every workload, by family, in the order of the tables. */
export const families: Record<string, readonly Workload[]> = {
  toeplitz,
  stacks,
  periodic,
  direct,
  auto,
  fractional,
  applications,
  nonlocal,
  regions,
  estimates: errorEstimates,
  service,
  memory,
};
