import assert from 'node:assert/strict';

/** Asserts that errors on meshes that are each `refinement` times finer fall at the given order. */
export function assertOrder(errors, order, slack = 0.1, refinement = 2) {
  const rates = errors.slice(1).map((error, k) => Math.log(errors[k] / error) / Math.log(refinement));
  assert.ok(
    rates.every((rate) => Math.abs(rate - order) <= slack),
    `the errors ${errors} fall at the orders ${rates}, not ${order}`,
  );
}

/** Asserts that each value is within `tolerance` of the expected one, relative to that. */
export function assertFigures(actual, expected, tolerance) {
  assert.equal(actual.length, expected.length);
  for (const [k, value] of expected.entries()) {
    assert.ok(Math.abs(actual[k] - value) <= tolerance * Math.abs(value), `${actual[k]} is not ${value}`);
  }
}

/** Asserts that two fields differ by at most `tolerance` times the largest value of the second. */
export function assertSameField(actual, expected, tolerance, what = 'the field') {
  assert.equal(actual.length, expected.length);
  const size = expected.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const distance = expected.reduce((most, value, i) => Math.max(most, Math.abs(value - actual[i])), 0);
  assert.ok(distance <= tolerance * size, `${what} is off by ${distance / size}`);
}

/** `run` for each value, one after another. */
export async function eachOf(values, run) {
  const results = [];
  for (const value of values) {
    results.push(await run(value));
  }
  return results;
}
