import type { SolveContext, Warning } from '../core/context.js';
import { fieldName, ProblemError, sentence } from '../core/errors.js';
import { SLACK, YOUNG_BYTES } from '../core/garbage.js';
import type { NdArray } from '../core/ndarray.js';
import { firstNonFinite } from '../formats/wire-arrays.js';
import type { Estimate, Part, ProblemType, Solution, SolverReport } from '../problems/definition.js';
import { loadMethods } from '../solvers/load.js';
import { checkMemory, planRequest, problemTypeOf, type Task, wantedResolution } from './decode.js';
import { addErrorEstimate, type Reruns } from './error-estimate.js';

export interface Report extends SolverReport {
  seconds: number;
  warnings: Warning[];
}

export interface Result {
  arrays: Record<string, NdArray>;
  report: Report;
}

export interface Surroundings extends Pick<SolveContext, 'threads' | 'cache' | 'progress'> {
  /** The memory limit of one job. */
  memoryBytes: number;
  /** The estimate that it was admitted with. That was made without the numbers of its uploads, which may ask for more. */
  admittedBytes?: number;
  /** The job's time limit. */
  seconds?: number;
  /** Returns once the job may take this much in all, which is more than it has had so far. */
  claim?(bytes: number): void;
}

/** What to do with a task, if not to solve it whole: solve one part, or join the results of all its parts. */
export type Share = { part: Part } | { parts: Result[] };

/** Shares of the time limit: a solve that took longer gets no error estimate, and an estimate is given up at the second. */
const SLOW_SOLVE = 1 / 3;
const LAST_MOMENT = 3 / 4;

/** Solves a task whose arrays are all loaded. This is where native libraries come into a process. */
export async function runTask(task: Task, surroundings: Surroundings, share?: Share): Promise<Result> {
  const solver = await loadProblemType(problemTypeOf(task));
  const parts = share && 'parts' in share ? share.parts : [];
  const warnings: Warning[] = [];
  const warn = (code: string, message: string): void => {
    if (!warnings.some((warning) => warning.code === code)) {
      warnings.push({ code, message: sentence(message) });
    }
  };
  for (const { code, message } of parts.flatMap((part) => part.report.warnings)) {
    warn(code, message);
  }

  const started = performance.now();
  const estimate = planRequest(task);
  if (estimate.memoryBytes > (surroundings.admittedBytes ?? Number.POSITIVE_INFINITY)) {
    checkMemory(estimate.memoryBytes, surroundings.memoryBytes);
    surroundings.claim?.(estimate.memoryBytes);
  }
  const context: SolveContext = { warn, ...surroundings, ...memoryOf(estimate, surroundings) };
  let solution: Solution | undefined;
  if (share === undefined) {
    solution = await solver.solve(task.problem, task.solver, context);
  } else if ('part' in share) {
    solution = await solver.solvePart?.(task.problem, task.solver, share.part, context);
  } else {
    solution = await solver.combine?.(task.problem, task.solver, parts, context);
  }
  if (solution === undefined) {
    throw new Error(`${task.problem.type} estimates parts, but lacks solvePart or combine`);
  }
  refuseNonFinite(solution);
  const resolution = wantedResolution(task);
  if (resolution) {
    context.progress({ stage: 'estimating' });
    const reruns = rerunsOf(task, estimate, surroundings, started);
    await addErrorEstimate(solution, () => resolution(task.problem, solution), reruns, context);
  }

  // Parts run side by side, so the longest stands for them all.
  const seconds = (performance.now() - started) / 1000 + Math.max(0, ...parts.map((part) => part.report.seconds));
  return { arrays: solution.arrays, report: Object.assign({}, solution.report, { seconds, warnings }) };
}

/** Solves a job's problem on other grids, in the memory and the time that the job has left. */
function rerunsOf(job: Task, own: Estimate, surroundings: Surroundings, started: number): Reruns<object> {
  const { seconds = Number.POSITIVE_INFINITY, threads, cache, claim } = surroundings;
  const timeUsed = (): number => (performance.now() - started) / 1000 / seconds;
  const isSlow = timeUsed() > SLOW_SOLVE;
  const memoryBytes = surroundings.memoryBytes - own.resultBytes;
  const taskOf = (problem: object): Task => ({
    problem: problem as Task['problem'],
    solver: { tolerance: job.solver.tolerance, estimateError: false },
  });
  const claimBeside = (bytes: number): void => {
    if (bytes + own.resultBytes > own.memoryBytes) {
      claim?.(bytes + own.resultBytes);
    }
  };
  const watchClock = (): void => {
    if (isSlow || timeUsed() > LAST_MOMENT) {
      throw new Error('too little was left of the time limit. Raise timeoutSeconds');
    }
  };
  return {
    insisted: job.solver.estimateError === true,
    check(problem: object): void {
      if (planRequest(taskOf(problem)).memoryBytes > memoryBytes) {
        throw new Error('it would take more memory than a job may have');
      }
    },
    solve(problem: object): Promise<Result> {
      watchClock();
      claimBeside(planRequest(taskOf(problem)).memoryBytes);
      return runTask(taskOf(problem), { threads, cache, memoryBytes, claim: claimBeside, progress: watchClock });
    },
  };
}

/** An `import()` goes through the module loader even when its module is there. */
const loaded = new Map<ProblemType, ReturnType<ProblemType['load']>>();

export function loadProblemType(problemType: ProblemType): ReturnType<ProblemType['load']> {
  const loading = loaded.get(problemType) ?? loadMethods(problemType.methods).then(() => problemType.load());
  loaded.set(problemType, loading);
  return loading;
}

function memoryOf(
  estimate: Estimate,
  { memoryBytes, claim }: Surroundings,
): Pick<SolveContext, 'spareBytes' | 'reserve'> {
  let reserved = 0;
  const room = Math.max(0, memoryBytes - estimate.memoryBytes);
  const spareBytes = Math.max((room - YOUNG_BYTES) / SLACK, room / (SLACK + 1));
  const reserve = (bytes: number): void => {
    if (bytes > reserved) {
      // A search that grows step by step need not ask at each.
      reserved = Math.min(spareBytes, Math.max(bytes, 1.25 * reserved));
      claim?.(estimate.memoryBytes + SLACK * reserved + Math.min(reserved, YOUNG_BYTES));
    }
  };
  return { spareBytes, reserve };
}

/** The last guard: JSON would turn NaN and the infinities into null without a word. */
function refuseNonFinite({ arrays, report }: Solution): void {
  const name = Object.keys(arrays).find((key) => firstNonFinite(arrays[key]) >= 0);
  const pointer = name === undefined ? findNonFinite(report, '/report') : `/arrays/${name}`;
  if (pointer !== undefined) {
    throw new ProblemError(
      'breakdown',
      `The answer's ${fieldName(pointer)} is not finite: the numbers left the range of double precision`,
    );
  }
}

function findNonFinite(value: unknown, pointer: string): string | undefined {
  if (typeof value === 'number') {
    return Number.isFinite(value) ? undefined : pointer;
  }
  for (const [key, member] of typeof value === 'object' ? Object.entries(value ?? {}) : []) {
    const found = findNonFinite(member, `${pointer}/${key}`);
    if (found !== undefined) {
      return found;
    }
  }
  return undefined;
}
