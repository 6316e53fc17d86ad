import type { Progress } from './jobs.js';

/** A job's progress in a line. */
export function describeProgress({ stage, step, steps, iteration, residual }: Progress): string {
  const parts = [
    stage,
    step !== undefined && `step ${step}${steps === undefined ? '' : ` of ${steps}`}`,
    iteration !== undefined && `iteration ${iteration}`,
    residual !== undefined && `residual ${residual.toExponential(1)}`,
  ];
  return parts.filter(Boolean).join(', ');
}
