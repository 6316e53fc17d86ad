import type { KrylovMethod } from '../../solvers/plan/krylov-shape.js';
import { blockGmres } from './block-gmres.js';
import { cg } from './cg.js';
import type { Cycle, CycleSettings } from './cycle.js';
import { GcroDr } from './gcro-dr.js';
import { gmres } from './gmres.js';
import { minres } from './minres.js';
import { bicgstab, cgs } from './transpose-free.js';

export const CYCLES: Record<KrylovMethod, (settings: CycleSettings) => Cycle> = {
  cg,
  minres,
  gmres,
  bicgstab,
  cgs,
  'global-gmres': gmres,
  'block-gmres': blockGmres,
  'gcro-dr': (settings: CycleSettings): Cycle => new GcroDr(settings),
};
