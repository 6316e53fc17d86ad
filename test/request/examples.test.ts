import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { doubleCount } from '../../src/core/ndarray.js';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import { commonReportFields } from '../../src/schema/report.js';
import { filesUnder, ROOT } from '../support/paths.js';
import { assertResultSize } from '../support/result-size.js';
import { solve } from '../support/solve.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const requests = new Map();

for (const problemType of problemTypes) {
  requests.set(JSON.stringify(problemType.example), `the catalogue's ${typeName(problemType)}`);
}
for (const path of filesUnder('examples', '.json')) {
  requests.set(JSON.stringify(JSON.parse(read(path))), path);
}
for (const path of ['README.md', ...filesUnder('docs', '.md')].filter((path) => existsSync(join(ROOT, path)))) {
  for (const [index, [, block]] of [...read(path).matchAll(/^ *```json\n(.*?)^ *```/gms)].entries()) {
    if (block.includes('"problem"') && 'problem' in JSON.parse(block)) {
      requests.set(JSON.stringify(JSON.parse(block)), `${path}, block ${index + 1}`);
    }
  }
}

for (const [text, origin] of requests) {
  test(`the request in ${origin} runs on a grid that is fine enough, with a result of the estimated size and only documented fields in its report`, async () => {
    const request = JSON.parse(text);
    const { arrays, report } = await solve(request, { estimating: true });
    assert.deepEqual(
      report.warnings.filter(({ code }) => /^(under-resolved|no-error-estimate)$/.test(code)),
      [],
    );
    assertResultSize(request, { arrays, report });
    assert.notDeepEqual(arrays, {});
    for (const [name, array] of Object.entries(arrays)) {
      assert.equal(array.data.length, doubleCount(array), `the length of ${name}`);
    }
    const { reportFields } = problemTypes.find((problemType) => typeName(problemType) === request.problem.type);
    const documented = { ...commonReportFields, ...reportFields };
    assert.deepEqual(
      Object.keys(report).filter((field) => report[field] !== undefined && !(field in documented)),
      [],
    );
  });
}
