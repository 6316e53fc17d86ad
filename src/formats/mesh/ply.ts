import { bytesOf, type NdArray, realArray } from '../../core/ndarray.js';
import { checkHeap } from '../heap.js';
import { NumberList, unreadable } from '../limits.js';
import { decodeText, quote, words } from '../text.js';
import { MeshBuilder, PIECE_BYTES } from './builder.js';
import { binaryValues, type Scalar, scalarNamed, textValues, type Values } from './ply-values.js';

/** Turk's polygon file format, as text or in either byte order. */

interface Property {
  name: string;
  type: Scalar;
  /** The type of a list's length. */
  lengthType?: Scalar;
}

interface Element {
  name: string;
  count: number;
  properties: Property[];
}

const HEADER = /^(?:\xef\xbb\xbf)?ply[ \t]*[\r\n][\s\S]*?(?<=[\r\n])[ \t]*end_header[ \t]*(?:\r\n|\n|\r)/;
const LONGEST_HEADER = 2 ** 16;

export function isPly(head: string): boolean {
  return /^(?:\xef\xbb\xbf)?ply[ \t]*[\r\n]+(?:format|comment)\s/.test(head);
}

export function parsePly(bytes: Uint8Array, maxBytes: number): NdArray {
  const header = HEADER.exec(bytesOf(bytes).toString('latin1', 0, LONGEST_HEADER))?.[0];
  if (header === undefined) {
    throw unreadable('its PLY header has no "end_header"');
  }
  const headerLines = header.split(/\r\n|\n|\r/).slice(0, -1);
  const { encoding, elements } = readHeader(headerLines);
  const values =
    encoding === 'ascii'
      ? textValues(decodeText(bytes), headerLines.length)
      : binaryValues(bytes.subarray(header.length), encoding === 'binary_little_endian');
  const isCloud = elements.length === 1 && elements[0].name === 'vertex';
  const array = isCloud ? readCloud(elements[0], values, maxBytes) : readMesh(elements, values, maxBytes);
  values.endFile();
  return array;
}

/** The elements that have any records. */
function readHeader(lines: string[]): { encoding: string; elements: Element[] } {
  const elements: Element[] = [];
  let encoding = '';
  for (const [at, line] of lines.slice(1, -1).entries()) {
    const [keyword, ...fields] = words(line);
    const element = elements.at(-1);
    if (keyword === 'format') {
      encoding = fields[0];
    } else if (keyword === 'element' && /^\d+$/.test(fields[1])) {
      elements.push({ name: fields[0], count: Number(fields[1]), properties: [] });
    } else if (keyword === 'property' && element && fields.length === (fields[0] === 'list' ? 4 : 2)) {
      const lengthType = fields[0] === 'list' ? scalarNamed(fields[1], at + 2) : undefined;
      const [type, name] = fields.slice(-2);
      element.properties.push({ name, type: scalarNamed(type, at + 2), lengthType });
    } else if (['element', 'property'].includes(keyword)) {
      throw unreadable(`${quote(line)} is not a line of a PLY header`, at + 2);
    }
  }
  if (!/^(?:ascii|binary_(?:little|big)_endian)$/.test(encoding)) {
    throw unreadable('its PLY header names no known format');
  }
  return { encoding, elements: elements.filter(({ count, properties }) => count > 0 && properties.length > 0) };
}

/** Each record as one list of numbers for each property. */
function* records({ count, properties }: Element, values: Values): Generator<number[][]> {
  for (let record = 0; record < count; record++) {
    values.startRecord();
    const fields = properties.map(({ type, lengthType }) => {
      const length = lengthType ? values.next(lengthType) : 1;
      const list: number[] = [];
      while (list.length < length) {
        checkHeap(PIECE_BYTES * list.push(values.next(type)), 'A face');
      }
      return list;
    });
    values.endRecord();
    yield fields;
  }
}

/** Points without faces are a table, with a column for each property. */
function readCloud(element: Element, values: Values, maxBytes: number): NdArray {
  if (element.properties.some(({ lengthType }) => lengthType)) {
    throw unreadable('the mesh has no faces');
  }
  const numbers = new NumberList(maxBytes);
  for (const fields of records(element, values)) {
    for (const [value] of fields) {
      numbers.push(value);
    }
  }
  const shape = [element.count, element.properties.length];
  return realArray(numbers.toArray(), shape.includes(1) ? [numbers.length] : shape);
}

function readMesh(elements: Element[], values: Values, maxBytes: number): NdArray {
  const mesh = new MeshBuilder(maxBytes);
  for (const element of elements) {
    if (element.name === 'tristrips') {
      throw unreadable("PLY's strips of triangles are not read. Export the mesh as faces");
    }
    const axes = element.name === 'vertex' ? ['x', 'y', 'z'].map((axis) => placeOf(element, [axis], false)) : undefined;
    const corners = element.name === 'face' ? placeOf(element, ['vertex_indices', 'vertex_index'], true) : undefined;
    for (const fields of records(element, values)) {
      const point = axes?.map((axis) => fields[axis][0]);
      if (point && !point.every(Number.isFinite)) {
        throw unreadable(`vertex ${mesh.vertexCount} is not finite`, values.line());
      }
      if (point) {
        mesh.addVertex(point);
      } else if (corners !== undefined) {
        mesh.addIndexed(fields[corners], values.line());
      }
    }
  }
  return mesh.toArray();
}

function placeOf({ name, properties }: Element, names: string[], isList: boolean): number {
  const place = properties.findIndex((one) => names.includes(one.name) && isList === (one.lengthType !== undefined));
  if (place < 0) {
    throw unreadable(`its PLY element "${name}" lacks the property "${names[0]}"`);
  }
  return place;
}
