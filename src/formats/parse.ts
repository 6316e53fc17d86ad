import { bytesOf, type NdArray } from '../core/ndarray.js';
import { parseJsonArray } from './json.js';
import { DEFAULT_MAX_BYTES, unreadable } from './limits.js';
import { parseMatrixMarket } from './matrix-market.js';
import { isBinaryStl, parseBinaryStl, parseObj, parseTextStl } from './mesh.js';
import { NPY_MAGIC, parseNpy } from './npy.js';
import { parseTable } from './table.js';
import { decodeText } from './text.js';

/** Files that people send by mistake, by their first bytes. */
const FOREIGN_FORMATS = [
  ['PK\x03\x04', 'a zip archive, such as .npz or .xlsx. Send one array of it as .npy or CSV'],
  ['\x1f\x8b', 'compressed with gzip. Unpack it first'],
  ['\x89HDF', 'an HDF5 file. Send one array of it as .npy'],
  ['MATLAB 5', 'a MAT-file. Save the array with writematrix'],
  ['MATLAB 7', 'a MAT-file. Save the array with writematrix'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook. Save the sheet as CSV'],
];

/** Reads an array in any of the formats, told by its bytes. The array may take at most `maxBytes` as doubles. */
export function parseArray(bytes: Uint8Array, maxBytes: number = DEFAULT_MAX_BYTES): NdArray {
  const magic = bytesOf(bytes).toString('latin1', 0, 8);
  if (magic.startsWith(NPY_MAGIC)) {
    return parseNpy(bytes, maxBytes);
  }
  if (isBinaryStl(bytes)) {
    return parseBinaryStl(bytes, maxBytes);
  }
  const foreign = FOREIGN_FORMATS.find(([start]) => magic.startsWith(start));
  if (foreign) {
    throw unreadable(`it is ${foreign[1]}`);
  }
  const text = decodeText(bytes);
  const head = text.slice(0, 1 << 16).trimStart();
  if (/^%%?MatrixMarket/i.test(head)) {
    return parseMatrixMarket(text, maxBytes);
  }
  if (/^(?:\{|\[\s*(?:[-\d[\]"]|null|NaN|Inf|$))/.test(head)) {
    return parseJsonArray(text, maxBytes);
  }
  if (/^solid\b/i.test(head) && /\bfacet\b|endsolid/i.test(head)) {
    return parseTextStl(text, maxBytes);
  }
  if (/^[ \t]{0,80}v[ \t]+[-+.\d]/m.test(head)) {
    return parseObj(text, maxBytes);
  }
  return parseTable(text, maxBytes);
}
