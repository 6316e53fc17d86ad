/**
 * A problem type for the tests of the service, which add it to every process with `--import`. It doubles an array, and
 * on request takes a set time, splits, fails or kills its process. It is computed as a solver would be: without ever
 * yielding.
 */
import { appendFileSync } from 'node:fs';
import { Type } from '@sinclair/typebox';
import { ProblemError } from '../../src/core/errors.js';
import { doubleCount } from '../../src/core/ndarray.js';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import { arrayField, optional, record, tag } from '../../src/schema/fields.js';

const schema = record('ProbeProblem', 'Doubles an array.', {
  type: tag('probe'),
  x: arrayField('The array.'),
  seconds: optional(Type.Number({ description: 'How long it takes.' })),
  flops: optional(Type.Number({ description: 'What it claims to cost.' })),
  memoryBytes: optional(Type.Number()),
  reserve: optional(Type.Number({ description: 'The bytes that it asks for as it starts, beyond its estimate.' })),
  parts: optional(Type.Integer()),
  fault: optional(Type.String({ description: '`crash`, `singular` or `bug`.' })),
  trace: optional(Type.String({ description: 'A file that gets a line at each start: the pid, the share, the name.' })),
  name: optional(Type.String()),
});

const STEPS = 12;
const nap = new Int32Array(new SharedArrayBuffer(4));

function work(problem, context, { index, count }) {
  if (problem.trace) {
    appendFileSync(problem.trace, `${process.pid} ${index} ${problem.name ?? '-'}\n`);
  }
  context.reserve(problem.reserve ?? 0);
  const steps = STEPS / count;
  for (let step = 1; problem.seconds && step <= steps; step++) {
    Atomics.wait(nap, 0, 0, (1000 * problem.seconds) / STEPS);
    context.progress({ step, steps });
  }
  if (problem.fault === 'crash') {
    process.kill(process.pid, 'SIGKILL');
  }
  if (problem.fault && index === count - 1) {
    throw problem.fault === 'bug' ? new Error('a secret detail') : new ProblemError('singular-matrix', 'As asked.');
  }
  const cached = context.cache.get('probe') !== undefined;
  context.cache.set('probe', true, 8);
  const { length } = problem.x.data;
  const data = problem.x.data.slice((index * length) / count, ((index + 1) * length) / count).map((x) => 2 * x);
  const y = count === 1 ? { ...problem.x, data } : { dtype: 'float64', shape: [data.length], data };
  return { arrays: { y }, report: { method: 'double', iterations: 0, unknowns: 1, cached, threads: context.threads } };
}

const solver = {
  solve: (problem, _options, context) => work(problem, context, { index: 0, count: 1 }),
  solvePart: (problem, _options, part, context) => work(problem, context, part),
  combine: (problem, _options, parts) => ({
    arrays: { y: { ...problem.x, data: Float64Array.from(parts.flatMap(({ arrays }) => [...arrays.y.data])) } },
    report: { ...parts[0].report, parts: parts.length },
  }),
};

// Loading the other types is a third of the start of a process.
if (process.env.FEW_TYPES) {
  const kept = problemTypes.filter((each) => /^(linear-system|product|factorization)$/.test(typeName(each)));
  problemTypes.splice(0, problemTypes.length, ...kept);
}

problemTypes.push({
  schema,
  methods: [],
  preconditioners: [],
  example: { problem: { type: 'probe', x: [1, 2] } },
  plan: ({ x, seconds = 0, flops = 1e10 * seconds, memoryBytes = 1000, parts }) => ({
    unknowns: 1,
    flops,
    memoryBytes,
    resultBytes: 8 * doubleCount(x),
    parts,
  }),
  arrayNames: () => ['y'],
  load: async () => solver,
});
