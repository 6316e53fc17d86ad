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
  'a row of dashes for units': 'ratio,gain\n-,-\n1.5,-2\n0.25,1000\n',
  'rows that end in semicolons': '1.5, -2;\n0.25, 1000;\n',
  'spaces that group thousands, below a header': 'a\tb\n1.5\t-2\n0.25\t1 000\n',
  'a box of hashes, and rows commented out': '######\n# run\n######\n1.5,-2\n#7,8\n0.25,1000\n',
  'a title of one word': 'Results\n1.5 -2\n0.25 1000\n',
  'names that start with numbers': '100 kHz,200 kHz\n1.5,-2\n0.25,1000\n',
  "Julia's singles": '1.5f0\t-2.0f0\n2.5f-1\t1.0f3\n',
  "Octave's comments": '# name: a\n# type: matrix\n# rows: 2\n# columns: 2\n 1.5 -2\n 0.25 1000\n\n\n',
  "Esri's keywords": 'ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -99\n1.5 -2\n0.25 1000\n',
  'a garbled byte-order mark': 'ï»¿1.5,-2\n0.25,1000\n',
  'a typographic minus': '1.5, −2\n0.25, 1000',
};

for (const [name, text] of Object.entries(SAME_TABLE)) {
  test(`reads a table with ${name}`, () => {
    assert.deepEqual(read(text), { dtype: 'float64', shape: [2, 2], data: Float64Array.of(1.5, -2, 0.25, 1000) });
  });
}

test('reads complex numbers as NumPy, MATLAB, Julia and Fortran write them', () => {
  const forms = [
    ' (1.0e+00+2.0e-01j)  (3.0e+00+0.0e+00j)\n (0.0e+00-4.0e+00j)  (5.0e+00+-6.0e+00j)',
    '1+0.2i,3\n-4i,5-6i',
    '1.0 + 0.2im\t3.0 + 0.0im\n0.0 - 4.0im\t5.0 - 6.0im',
    '1.0 + 0.2im 3.0 + 0.0im\n0.0 - 4.0im 5.0 - 6.0im',
    ' (1.0+0.2j); (3.0+0.0j)\n (0.0-4.0j); (5.0-6.0j)',
    '1+0,2i;3\n-4i;5-6i',
    '(1,0.2);(3,0)\n(0,-4);(5,-6)',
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

test('reads an imaginary unit without a factor, and a pair that others show to be complex', () => {
  assert.deepEqual([...read('1+i\n2-i\ni\n-i\n').data], [1, 1, 2, -1, 0, 1, 0, -1]);
  assert.deepEqual([...read('(1,200.5)\n(3.5,4)\n').data], [1, 200.5, 3.5, 4]);
});

test('keeps as data what only resembles a header, labels or thousands', () => {
  const files = [
    ['0\n0.5\n1\n', [0, 0.5, 1]],
    ['0\n0.5\n0.25\n', [0, 0.5, 0.25]],
    ['0,1\n1,0\n', [0, 1, 1, 0]],
    ['0,1\n0.5,1.65\n1.5,4.48\n1,2.72\n', [0, 1, 0.5, 1.65, 1.5, 4.48, 1, 2.72]],
    ['0 1\n0.1 1.1\n0.2 1.22\n', [0, 1, 0.1, 1.1, 0.2, 1.22]],
    ['Sunspots\n1700,5.5\n1701,3\n', [1700, 5.5, 1701, 3]],
    ['My data\n1 2 3\n4 5 6\n', [1, 2, 3, 4, 5, 6]],
    ['1\t1.250\n2\t3.500\n', [1, 1.25, 2, 3.5]],
    ['1 2\t3\n4 5\t6\n', [1, 2, 3, 4, 5, 6]],
    ['x;\n1,5;\n2,5;\n', [1.5, 2.5]],
    ['1\r\n\r\n2\r\n\r\n3\r\n', [1, 2, 3]],
    ['#####\n# note\n#####\n1\n2\n', [1, 2]],
    ['OFF\n1\n2\n', [1, 2]],
    ['% from a Matrix Market file\n1 2\n', [1, 2]],
  ];
  for (const [text, values] of files) {
    assert.deepEqual([...read(text).data], values, text);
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
  ['"u" "v"\n"1" 2.5 3\n"2" 4 5\n', /line 1: the header has one name fewer/],
  ['u\n1\t2.5\n2\t4\n3\t5\n', /line 1: the header has one name fewer/],
  ['    u    v\n7  2.5  3.5\n3  4.5  5.5\n', /line 1: the header has one name fewer/],
  ['"1" 2.5\n"2" 4\n', /line 1: only the first cell .* labels/],
  ['Unnamed: 0,u\n0,2.5\n1,4.5\n', /line 1: .* row numbers/],
  ['\t0\t1\n0\t2.5\t3\n1\t4\t5\n', /line 1: .* header of column numbers, and .* row numbers/],
  ['0\n2.0\n7.5\n', /line 1: .* header of column numbers/],
  ['0,1,2\n2.5,7.5,1.5\n3.5,1.5,2.5\n', /line 1: .* header of column numbers/],
  ['"2019","2020"\n2.5,7\n', /line 1: only this row is quoted/],
  ['1;2\n#WERT!;3\n', /line 2: "#WERT!"/],
  ['#NV\n1\n', /line 1: "#NV"/],
  ['1;2\n#XYZ;3\n', /line 2: "#XYZ"/],
  ['####\t2\n3\t4\n', /line 1: "####"/],
  ['1\n#####\n2\n', /line 2: "#####"/],
  ['1;2\n;\n3;4\n', /line 2: this row .* is empty/],
  ['1\t2\n\t\n3\t4\n', /line 2: this row .* is empty/],
  ['1\r\n2\r\n\r\n3\r\n', /line 3: this line .* is empty/],
  ['7.5 bar\n2\n', /line 1: "7.5 bar" is not a number/],
  ['load\nERR\n2\n', /line 2: "ERR" is not a number/],
  ['1.#QNAN\n2\n', /line 1: "1.#QNAN" .* not a finite/],
  ['(inf+0j)\n(1+2j)\n', /line 1: .* not a finite/],
  ['A = 1.5 2.5\n3.5 4.5\n', /line 1: this row mixes/],
  ['1\ni\n', /line 2: "i"/],
  ['1;2 3i\n', /line 1: "2 3i"/],
  ['7.5\t(2,300.25)\n', /line 1: .* parentheses/],
  ['(3,50);2\n1,5;3\n', /line 1: .* parentheses/],
  ['950\n2.300\n', /line 2: .* decimals or thousands/],
  ['7\t2 300\n8\t4 100\n', /line 1: the space in "2 300"/],
  ['2\u00a0300 7\n4\u00a0100 8\n', /line 1: .* one number or two/],
  ['2,050.25\n3,400.50\n', /line 1: .* one number or two/],
  ['7,2;\n3,9;\n', /line 1: .* one number or two/],
  ['a,b\n1,5,2,5\n', /line 1: .* one number or two/],
  ['DSAA\n2 1\n0 1\n0 1\n3 4\n3 4\n', /Surfer/],
  ['# name: r\n# type: double_range\n# base, limit, increment\n1 9 2\n', /line 2: .* Octave .*range/],
  ['# name: a\n# type: scalar\n1\n\n# name: b\n# type: scalar\n2\n', /line 5: .* Octave file of several/],
  [
    'ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9\n1 2\n3 -9\n',
    /line 8: -9 marks a missing/,
  ],
  ['$MeshFormat\n4.1 1 8\n\x01\0\0\0\n', /Gmsh .* STL or OBJ/],
  ['', /no numbers/],
  ['PK\x03\x04', /zip archive/],
];

test('names the line and the cause, and never guesses', () => {
  for (const [text, message] of REFUSED) {
    assert.throws(() => read(text), { code: 'invalid-request', message }, JSON.stringify(text));
  }
});

test('a column of 17 digits that starts at 0 is data, unless it is as pandas writes a series of noise', () => {
  const column = (values, write) => Buffer.from(['0', ...values.map(write), ''].join('\n'));
  const wave = Array.from({ length: 40 }, (_, at) => Math.sin((at + 1) / 10));
  const noise = Array.from({ length: 40 }, (_, at) => Math.sin((at + 1) ** 2));
  const asC = (value) => value.toPrecision(17).replace(/0+$/, '');
  assert.deepEqual([...parseArray(column(wave, String)).data], [0, ...wave]);
  assert.deepEqual([...parseArray(column(noise, asC)).data], [0, ...noise]);
  assert.throws(() => parseArray(column(noise, String)), /line 1: this row may be a header/);
});
