import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseArray } from '../../src/formats/parse.js';

const read = (text) => parseArray(typeof text === 'string' ? Buffer.from(text) : text);
const TABLE = 'a,b\n1.5,-2\n0.25,1000\n';

const SAME_TABLE = {
  'a byte-order mark': `\ufeff${TABLE}`,
  'UTF-16': Buffer.from(`\ufeff${TABLE}`, 'utf16le'),
  'big-endian UTF-16 with no mark': Buffer.from(TABLE, 'utf16le').swap16(),
  'a legacy code page': Buffer.from('Höhe;Maß\r\n1,5;-2\r\n0,25;1000\r\n', 'latin1'),
  'tabs and decimal commas': 'x\ty\n1,5\t-2\n0,25\t1000',
  'spaces and decimal commas': '  1,5   -2\n 0,25 1000\n',
  'quoted decimal commas': '"1,5",-2\n"0,25",1000\n',
  'grouped thousands': '1,5;-2\n0,25;1.000,0\n',
  'a title, a header, units and a blank row': 'Survey of 2020,\n,\ndepth,load\n-,kN\n1.5,-2\n0.25,1000\n,\n',
  'comments and blank lines': '# made by hand\n\n1.5 -2 # first\n% more\n0.25 1e3\n',
  'Fortran exponents': '0.15D+01 -2.\n.25d0 1D+03',
  'trailing delimiters': '1.5,-2,\n0.25,1000,\n',
  'lone carriage returns': '1.5,-2\r0.25,1000\r',
  "Excel's sep line": 'sep=;\n1,5;-2\n0,25;1000',
  'a typographic minus': '1.5, −2\n0.25, 1000',
};

for (const [name, text] of Object.entries(SAME_TABLE)) {
  test(`reads a table with ${name}`, () => {
    assert.deepEqual(read(text), { dtype: 'float64', shape: [2, 2], data: Float64Array.of(1.5, -2, 0.25, 1000) });
  });
}

test('reads complex numbers as NumPy, MATLAB and Fortran write them', () => {
  const forms = [
    ' (1.0e+00+2.0e-01j)  (3.0e+00+0.0e+00j)\n (0.0e+00-4.0e+00j)  (5.0e+00+-6.0e+00j)',
    '1+0.2i,3\n-4i,5-6i',
    '   1.0000 + 0.2000i   3.0000 + 0.0000i\n   0.0000 - 4.0000i   5.0000 - 6.0000i',
    '(1.0,0.2) (3.0,0.0)\n(0.0,-4.0) (5.0,-6.0)',
  ];
  for (const text of forms) {
    assert.deepEqual(read(text), {
      dtype: 'complex128',
      shape: [2, 2],
      data: Float64Array.of(1, 0.2, 3, 0, 0, -4, 5, -6),
    });
  }
});

test('tells one column of decimal commas from two of integers', () => {
  assert.deepEqual(read('1,2\n3,4\n').shape, [2, 2]);
  assert.deepEqual([...read('1,05\n-0,5\n2\n').data], [1.05, -0.5, 2]);
  assert.deepEqual(read('1 2 3').shape, [3]);
});

test('keeps the gaps that a table spells out, in its first row too', () => {
  for (const text of ['NaN,3\n-inf,NA\n', 'nan 3\n-Inf nan\n', 'a;b\nNaN;3,0\n-Infinity;NaN\n', 'NA\t3\n-Inf\tNA\n']) {
    const { shape, data } = read(text);
    assert.deepEqual(
      [shape, [...data]],
      [
        [2, 2],
        [Number.NaN, 3, -Infinity, Number.NaN],
      ],
      text,
    );
  }
  assert.deepEqual([...read('nan\n1.5\nnan\n').data], [Number.NaN, 1.5, Number.NaN]);
  assert.deepEqual([...read(' (nan+nanj)\n (1+2j)\n').data], [Number.NaN, Number.NaN, 1, 2]);
});

const REFUSED = [
  ['1,2,3\n4,,6\n', /line 2: the cell in column 2 is empty/],
  ['1,2,\n4,5,6\n', /line 1: the cell in column 3 is empty/],
  ['a,b\n1.5,\n2.5,\n', /line 2: .* is empty/],
  ['# note\n1,2,3\n4,5\n', /line 3: this row has 2 cells, and line 2 has 3/],
  ['1,2\n3\n', /line 2: this row has 1/],
  ['x1,2.5\n3,4\n', /line 1: this row mixes text and numbers/],
  ['about 1.5\n2.5\n', /line 1: this row mixes/],
  ['1O,2\n3,4\n', /line 1: "1O" in column 1 is not/],
  ['1\nnano\n', /line 2: "nano"/],
  ['1\n0x10\n', /line 2: "0x10"/],
  ['1\n1e999\n', /line 2: "1e999"/],
  [',a,b\n0,1.5,2\n', /row numbers/],
  ['a,b\n1,ok\n2,ok\n', /line 2: "ok" in column 2/],
  ['1,234\t5,678\n2,000\t3,500\n', /decimals or thousands/],
  ['level\n1,5\n2,5\n', /line 2: "1,5" may be one number or two/],
  ['1,5;2\n3.5;4\n', /line 2: "3.5" .* decimal comma/],
  ['', /no numbers/],
  ['PK\x03\x04', /zip archive/],
];

test('names the line and the cause, and never guesses', () => {
  for (const [text, message] of REFUSED) {
    assert.throws(() => read(text), { code: 'invalid-request', message }, JSON.stringify(text));
  }
});
