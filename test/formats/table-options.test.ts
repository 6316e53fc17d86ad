import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ProblemError } from '../../src/core/errors.js';
import { uniformStream } from '../../src/core/random.js';
import { readArrayFile } from '../../src/formats/parse.js';
import { readOptionsOf, SEPARATORS } from '../../src/formats/reading.js';

const read = (text, options = {}) => readArrayFile(Buffer.from(text), 2 ** 20, readOptionsOf(options, ''));
const GAP = Number.NaN;

test('says how a table was read', () => {
  assert.deepEqual(read('Survey\n\ndepth;load\nm;kN\n1,5;2\n# checked\n3;4\n').read, {
    format: 'table',
    separator: 'semicolon',
    decimal: 'comma',
    header: true,
    names: ['depth', 'load'],
    skippedLines: [1, 3, 4, 6],
    skippedCount: 4,
    warnings: [],
  });
  assert.deepEqual(read('[1]').read, { format: 'json' });
  const { skippedLines, skippedCount } = read(`${'# note\n'.repeat(150)}1.5\n`).read;
  assert.deepEqual([skippedLines.length, skippedCount], [100, 150]);
});

test('warns where the bytes allow another reading', () => {
  const files = [
    ['0\n7\n9\n', /Line 1 .* may be a header/],
    ['2\n1.5\n2.5\n', /Line 1 .* or a count/],
    ['0,1.5\n1,2.5\n2,3.5\n', /may number the rows/],
    ['3,25\n4,75\n', /"3,25" may be one/],
    ['1.250\t7\n3.500\t8\n', /decimals or thousands/],
    ['a,b\n1.5,2\n,\n', /Line 3 is an empty row/],
    ['1.5\n\n2.5\n3.5\n', /Line 2 is blank/],
  ];
  for (const [text, warning] of files) {
    assert.match(read(text).read.warnings.join(), warning);
  }
});

test('reads a table as the caller says', () => {
  const files = [
    ['3,25\n4,5\n', { decimal: ',' }, [3.25, 4.5]],
    ['950\n2.300\n', { decimal: 'comma' }, [950, 2300]],
    ['950\n2.300\n', { decimal: 'point' }, [950, 2.3]],
    ['2,050.25\n7\n', { separator: ';', decimal: 'point' }, [2050.25, 7]],
    ['7\t2 300\n', { separator: 'tab' }, [7, 2300]],
    ['7\t2 300\n', { separator: 'space' }, [7, 2, 300]],
    ['7,2;\n3,9;\n', { separator: 'comma' }, [7, 2, 3, 9]],
    ['0\n2.0\n', { header: true }, [2]],
    ['0\n2.0\n', { header: false }, [0, 2]],
    ['DSAA\n2 1\n0 1\n0 1\n3 4\n3 4\n', { skip: 5 }, [3, 4]],
    [',0,1\n0,2.5,3\n1,4,5\n', { header: true, columns: '2-' }, [2.5, 3, 4, 5]],
    ['"u" "v"\n"1" 2.5 3\n"2" 4 5\n', { columns: 'v' }, [3, 5]],
    ['site,u,v\nnorth,1,2\nsouth,3,4\n', { columns: ['v', 2] }, [2, 1, 4, 3]],
    ['site u v w\nnorth 1 2 3\nsouth 4 5 6\n', { columns: '2-3' }, [1, 2, 4, 5]],
    ['day;u\n01.02.2020;1,5\n02.02.2020;2,5\n', { columns: 'u' }, [1.5, 2.5]],
    ['# t u\n1 2\n3 4\n', { columns: 'u' }, [2, 4]],
    ['time,u\n2020-01-01 12:00,\n2020-01-02 12:00,2\n', { columns: 'u', gaps: true }, [GAP, 2]],
    ['u,v\n1,\n,\n#NV,2\n', { gaps: true }, [1, GAP, GAP, GAP, GAP, 2]],
    ['1\n\n-nan(ind)\n2\n\n', { gaps: true }, [1, GAP, GAP, 2]],
    [' (nan+nanj)\n (1+2j)\n', { gaps: true }, [GAP, GAP, 1, 2]],
  ];
  for (const [text, options, values] of files) {
    assert.deepEqual([...read(text, options).array.data], values, text);
  }
});

test('refuses options that are wrong, or do not fit the file', () => {
  const files = [
    ['1,2\n', { separator: 'colon' }, /separator must be one of/],
    ['1,2\n', { header: 'yes' }, /header must be true or false/],
    ['1,2\n', { skip: -1 }, /skip must be a count/],
    ['1,2\n', { columns: 0 }, /columns must hold names, numbers from 1/],
    ['1,2\n', { columns: '1,1-2' }, /picks column 1 twice/],
    ['1,2\n', { columns: 3 }, /line 1: it has 2 columns/],
    ['u,v\n1,2\n', { columns: 'w' }, /line 1: no column is named "w". This line has "u", "v"/],
    ['u,u\n1,2\n', { columns: 'u' }, /several columns are named/],
    ['site,u\nnorth,oops\nsouth,2\n', { columns: 'u' }, /line 2: "oops"/],
    ['u\n1\n', { header: false }, /line 1: "u"/],
    ['1\nabc\n', { gaps: true }, /line 2: "abc"/],
    ['[1, 2]', { header: true }, /header is for tables/],
  ];
  for (const [text, options, message] of files) {
    assert.throws(() => read(text, options), { code: 'invalid-request', message }, text);
  }
});

test('a table in any style is read as it was written or refused at a line, and always read with its options', () => {
  const random = uniformStream(17);
  const choose = (list) => list[Math.floor(Math.abs(random()) * list.length)];
  let readAlone = 0;
  for (let trial = 0; trial < 1500; trial++) {
    const [height, width] = [choose([3, 4, 9]), choose([2, 3, 5])];
    const separator = choose(Object.keys(SEPARATORS));
    const locale = choose(separator === 'comma' ? ['en-US'] : ['en-US', 'de-DE']);
    const style = new Intl.NumberFormat(locale, { minimumFractionDigits: 2, useGrouping: random() > 0 });
    const values = Array.from({ length: height * width }, () => (Math.round(random() * 1e6) || 1) / 100);
    const cells = values.map((value) => style.format(value));
    const spoilt = random() > 0.3 ? choose([...values.keys()]) : -1;
    if (spoilt >= 0) {
      cells[spoilt] = choose(['#NV', '#DIV/0!', '######', '-nan(ind)', 'n/a', '****']);
      values[spoilt] = GAP;
    }
    const header = choose(['none', 'names', 'numbers']);
    const hasLabels = header !== 'none' && random() > 0;
    const rows = Array.from({ length: height }, (_, row) => [
      ...(hasLabels ? [String(row)] : []),
      ...cells.slice(row * width, (row + 1) * width),
    ]);
    if (header !== 'none') {
      const names = Array.from({ length: width }, (_, column) => `${header === 'names' ? 'c' : ''}${column}`);
      rows.unshift(hasLabels ? ['', ...names] : names);
    }
    const mark = SEPARATORS[separator];
    const lines = rows.map((row) => row.map((cell) => (cell.includes(mark) ? `"${cell}"` : cell)).join(mark));
    const text = lines.join(choose(['\n', '\r\n']));
    const expected = { dtype: 'float64', shape: [height, width], data: Float64Array.from(values) };
    const options = {
      separator,
      decimal: locale === 'de-DE' ? 'comma' : 'point',
      header: header !== 'none',
      columns: hasLabels ? '2-' : undefined,
      gaps: true,
    };
    assert.deepEqual(read(text, options).array, expected, text);
    try {
      assert.deepEqual(read(text).array, expected, text);
      readAlone++;
    } catch (error) {
      assert.ok(error instanceof ProblemError && /at line \d/.test(error.message), error);
      assert.ok(spoilt >= 0 || hasLabels || header === 'numbers', `${text}\n${error.message}`);
    }
  }
  assert.ok(readAlone > 400);
});
