import { bytesOf, type NdArray } from '../core/ndarray.js';
import { isEsriGrid, parseEsriGrid } from './esri-grid.js';
import { refuseForeignBytes, refuseForeignText, refuseOctaveVariables } from './foreign.js';
import { parseJsonArray } from './json.js';
import { DEFAULT_MAX_BYTES, unreadable } from './limits.js';
import { isMatrixMarket, parseMatrixMarket } from './matrix-market.js';
import { parseObj } from './mesh/obj.js';
import { isOff, parseOff } from './mesh/off.js';
import { isPly, parsePly } from './mesh/ply.js';
import { isBinaryStl, parseBinaryStl, parseTextStl, unknownBinary } from './mesh/stl.js';
import { NPY_MAGIC, parseNpy } from './npy.js';
import { READ_OPTIONS, type ReadFile, type Reading, type ReadOptions } from './reading.js';
import { parseTable } from './table/table.js';
import { decodeText, isText, Lines } from './text.js';

/** The formats other than tables, in the order in which they are tried on the start of a text. */
const TEXT_FORMATS: [Reading['format'], (head: string) => boolean, (text: string, maxBytes: number) => NdArray][] = [
  ['matrix-market', isMatrixMarket, parseMatrixMarket],
  ['json', (head) => /^(?:\{|\[\s*(?:[\d[\]"]|-(?!\])|null|NaN|Inf|$))/.test(head), parseJsonArray],
  ['stl', (head) => /^solid\b/i.test(head) && /\bfacet\b|endsolid/i.test(head), parseTextStl],
  ['off', isOff, parseOff],
  ['obj', (head) => /^[ \t]{0,80}v[ \t]+[-+.\d]/m.test(head), parseObj],
];

/** Reads an array in any of the formats, told by its bytes. The array may take at most `maxBytes` as doubles. */
export function parseArray(bytes: Uint8Array, maxBytes: number = DEFAULT_MAX_BYTES): NdArray {
  return readArrayFile(bytes, maxBytes).array;
}

/** The same, with what the caller says of a table, and with how the file was read. */
export function readArrayFile(bytes: Uint8Array, maxBytes: number, options: ReadOptions = {}): ReadFile {
  const readAs = (format: Reading['format'], parse: () => NdArray): ReadFile => {
    const option = READ_OPTIONS.find((name) => options[name] !== undefined);
    if (option) {
      throw unreadable(`the option ${option} is for tables, and its format is ${format}`);
    }
    return { array: parse(), read: { format } };
  };
  const magic = bytesOf(bytes).toString('latin1', 0, 32);
  if (magic.startsWith(NPY_MAGIC)) {
    return readAs('npy', () => parseNpy(bytes, maxBytes));
  }
  if (isPly(magic)) {
    return readAs('ply', () => parsePly(bytes, maxBytes));
  }
  if (isBinaryStl(bytes)) {
    return readAs('stl', () => parseBinaryStl(bytes, maxBytes));
  }
  refuseForeignBytes(magic);
  if (!isText(bytes)) {
    throw unknownBinary(bytes);
  }
  const text = decodeText(bytes);
  // What the caller skips says nothing of the format.
  const rest = new Lines(text).skip(options.skip ?? 0).rest();
  const head = rest.slice(0, 1 << 16).trimStart();
  const other = TEXT_FORMATS.find(([, isFormat]) => isFormat(head));
  if (other) {
    return readAs(other[0], () => other[2](text, maxBytes));
  }
  refuseForeignText(head);
  refuseOctaveVariables(text, head);
  return isEsriGrid(head) ? parseEsriGrid(text, maxBytes, options) : parseTable(text, maxBytes, options);
}
