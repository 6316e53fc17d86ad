import { bind, hasLibrary, type NativeFunction } from './library.js';
import { processLock } from './threads/lock.js';

/** FFTW's guru interface, with a cache of plans. Nothing here checks a length: call it through `transforms/`. */

export type TransformKind = 'forward' | 'backward' | 'real-forward' | 'real-backward' | RealToRealKind;
type RealToRealKind = keyof typeof REAL_TO_REAL;
const REAL_TO_REAL = { dct1: 3, dct3: 4, dct2: 5, dst1: 7, dst3: 8, dst2: 9 } as const;

/** A length and its strides, counted in the entries (real or complex) of the input and of the output. */
export type Axis = readonly [length: number, inputStride: number, outputStride: number];

export interface PlanRequest {
  kind: TransformKind;
  /** The axes that are transformed. */
  axes: readonly Axis[];
  /** The axes that are looped over. */
  loops: readonly Axis[];
  /** The same for all requests with the same kind, axes and loops. */
  key: string;
  points: number;
  /** The plan that it last ran, which spares a short transform the search. */
  latest?: Plan;
}

interface Plan {
  /** Null once it is destroyed. */
  handle: unknown;
  /** Stands for the alignment of the arrays and the threads that it was made for. */
  variant: number;
  execute: NativeFunction;
  /** The sum of the transformed lengths, to which the plan's twiddle tables are proportional. */
  weight: number;
}

/** Planning by heuristics takes milliseconds and leaves the arrays alone; measuring takes seconds. */
const FFTW_ESTIMATE = 64;
/** Below this many points, waking a second thread costs more than it saves. */
const THREADED_POINTS = 100_000;
const MOST_PLANS = 512;
const MOST_WEIGHT = 2 ** 24;

/** The planner and the executor of one family of transforms. `extra` is what its planner takes before the flags. */
function family(suffix: string, extra = ''): { plan: NativeFunction<unknown>; execute: NativeFunction } {
  const parameters = `int, void *, int, void *, void *, void *, ${extra} uint32_t`;
  return {
    plan: bind<unknown>('fftw', `void *fftw_plan_guru_${suffix}(${parameters})`),
    execute: bind('fftw', `void fftw_execute_${suffix}(void *, void *, void *)`),
  };
}

const complexFamily = family('dft', 'int,');
const realFamilies = { 'real-forward': family('dft_r2c'), 'real-backward': family('dft_c2r') };
const realToRealFamily = family('r2r', 'void *,');
const destroyPlan = bind('fftw', 'void fftw_destroy_plan(void *)');

function startThreads(): NativeFunction | undefined {
  if (!hasLibrary('fftwThreads') || bind<number>('fftwThreads', 'int fftw_init_threads()')() === 0) {
    return undefined;
  }
  return bind('fftwThreads', 'void fftw_plan_with_nthreads(int)');
}

/** Plans may run side by side, but FFTW has one planner for the process. Each thread keeps plans of its own. */
const withPlanner = processLock('isodiag:fftw-planner');
const planWithThreads: NativeFunction | undefined = withPlanner(startThreads);
const plans = new Map<string, Plan>();
let totalWeight = 0;
let threads = 1;

export function setFftThreads(count: number): void {
  threads = count;
}

export function fftThreads(): number {
  return threads;
}

function makePlan(
  { kind, axes, loops }: PlanRequest,
  variant: number,
  input: Float64Array,
  output: Float64Array,
): Plan {
  const layout = [axes.length, Int32Array.from(axes.flat()), loops.length, Int32Array.from([...loops.flat(), 0])];
  const planBy = ({ plan, execute }: ReturnType<typeof family>, ...extra: unknown[]): Plan => ({
    handle: plan(...layout, input, output, ...extra, FFTW_ESTIMATE),
    execute,
    variant,
    weight: axes.reduce((sum, [length]) => sum + length, 0),
  });
  if (kind === 'forward' || kind === 'backward') {
    return planBy(complexFamily, kind === 'forward' ? -1 : 1);
  }
  if (kind === 'real-forward' || kind === 'real-backward') {
    return planBy(realFamilies[kind]);
  }
  return planBy(realToRealFamily, new Int32Array(axes.length).fill(REAL_TO_REAL[kind]));
}

function evictOldestPlans(): void {
  for (const [key, plan] of plans) {
    if (plans.size < MOST_PLANS && totalWeight <= MOST_WEIGHT) {
      return;
    }
    destroyPlan(plan.handle);
    plan.handle = null;
    plans.delete(key);
    totalWeight -= plan.weight;
  }
}

/** Runs a transform, in place if `input` and `output` are the same object. */
export function execute(request: PlanRequest, input: Float64Array, output: Float64Array): void {
  const threadCount = request.points >= THREADED_POINTS ? threads : 1;
  // A plan may be reused on other arrays only if they are aligned alike. Buffers start on 16-byte boundaries.
  const placement = (input.byteOffset & 8) + 2 * (output.byteOffset & 8) + (input === output ? 1 : 0);
  const variant = placement + 32 * threadCount;
  const plan =
    request.latest?.variant === variant && request.latest.handle
      ? request.latest
      : planFor(request, variant, threadCount, input, output);
  request.latest = plan;
  plan.execute(plan.handle, input, output);
}

function planFor(
  request: PlanRequest,
  variant: number,
  threadCount: number,
  input: Float64Array,
  output: Float64Array,
): Plan {
  const key = `${request.key}/${variant}`;
  let plan = plans.get(key);
  if (plan === undefined) {
    plan = withPlanner(() => {
      evictOldestPlans();
      planWithThreads?.(threadCount);
      return makePlan(request, variant, input, output);
    });
    if (!plan.handle) {
      throw new Error(`FFTW has no plan for ${request.key}`);
    }
    plans.set(key, plan);
    totalWeight += plan.weight;
  }
  return plan;
}
