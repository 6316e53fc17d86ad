import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ProblemError } from '../../src/core/errors.js';
import { uniformStream } from '../../src/core/random.js';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import { plan, solve } from '../support/solve.js';

const ROUNDS = Number(process.env.MUTATIONS ?? 30);
const NUMBERS = [0, -1, 1, 2, 3, 0.5, 1e-300, 1e300, -1e300, 1e-9, 1e9, 2 ** 31];
const MOST_FLOPS = 2e8;

/** The containers and keys of everything within a value. */
function places(value) {
  return typeof value === 'object'
    ? Object.keys(value).flatMap((key) => [[value, key], ...places(value[key]).slice(0, 12)])
    : [];
}

function mutated(problemType, pick) {
  const request = structuredClone({ solver: {}, ...problemType.example });
  for (let left = pick([0, 1, 1, 2]); left > 0; left--) {
    const [holder, key] = pick(places(request.problem).filter(([, name]) => name !== 'type'));
    const value = holder[key];
    const shortened = Array.isArray(value) ? [value.slice(1), value.slice(0, 1), [value], []] : [];
    holder[key] = pick(typeof value === 'number' ? NUMBERS : [...shortened, undefined, 0, 1e300, '1/(x - x)']);
  }
  Object.assign(request.solver, {
    method: pick([undefined, ...problemType.methods.map(({ name }) => name)]),
    preconditioner: pick([undefined, undefined, pick([undefined, ...problemType.preconditioners])]),
    ...pick([{}, {}, {}, { tolerance: 1e-300 }, { tolerance: 0.9 }, { maxIterations: 1 }, { restart: 1 }]),
  });
  return JSON.parse(JSON.stringify(request));
}

for (const problemType of problemTypes) {
  test(`${typeName(problemType)}: a damaged request gets an answer or a named error, never a crash`, async () => {
    const next = uniformStream(ROUNDS);
    const pick = (choices) => choices[Math.floor(((next() + 1) / 2) * choices.length)];
    const crashes = [];
    for (let round = 0; round < ROUNDS; round++) {
      const request = mutated(problemType, pick);
      try {
        const { memoryBytes, flops } = plan(request).estimate;
        assert.ok(memoryBytes > 0 && flops >= 0, `the estimate is ${memoryBytes} bytes and ${flops} flops`);
        if (memoryBytes < 5e8 && flops < MOST_FLOPS) {
          await solve(request);
        }
      } catch (error) {
        if (!(error instanceof ProblemError)) {
          crashes.push(`${error.stack.split('\n', 3).join('')} for ${JSON.stringify(request)}`);
        }
      }
    }
    assert.deepEqual(crashes, []);
  });
}
