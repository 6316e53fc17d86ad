import { type ArrayInfo, bytesOf, formatShape, isComplex, type NdArray, product } from '../core/ndarray.js';
import { allocate, unreadable } from './limits.js';
import { quote } from './text.js';

/** NumPy's array file, versions 1 to 3. The header is matched, never evaluated, and pickles are refused. */

export const NPY_MAGIC = '\x93NUMPY';

type Reader = (view: DataView, offset: number, littleEndian: boolean) => number;

/** By kind and bytes. */
export const READERS: Record<string, Reader | undefined> = {
  b1: (view, offset) => Math.min(1, view.getUint8(offset)),
  i1: (view, offset) => view.getInt8(offset),
  u1: (view, offset) => view.getUint8(offset),
  i2: (view, offset, little) => view.getInt16(offset, little),
  u2: (view, offset, little) => view.getUint16(offset, little),
  i4: (view, offset, little) => view.getInt32(offset, little),
  u4: (view, offset, little) => view.getUint32(offset, little),
  i8: (view, offset, little) => Number(view.getBigInt64(offset, little)),
  u8: (view, offset, little) => Number(view.getBigUint64(offset, little)),
  f2: readHalf,
  f4: (view, offset, little) => view.getFloat32(offset, little),
  f8: (view, offset, little) => view.getFloat64(offset, little),
  f16: readExtended,
};

function readHalf(view: DataView, offset: number, littleEndian: boolean): number {
  const bits = view.getUint16(offset, littleEndian);
  const sign = bits >> 15 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  if (exponent === 31) {
    return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  }
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

/** The x86 `long double`: 64 bits of mantissa with an explicit leading one, sign and exponent, then padding. */
function readExtended(view: DataView, offset: number, littleEndian: boolean): number {
  const mantissa = view.getBigUint64(offset + (littleEndian ? 0 : 8), littleEndian);
  const top = view.getUint16(offset + (littleEndian ? 8 : 6), littleEndian);
  const exponent = top & 0x7fff;
  const magnitude = exponent === 0 ? 0 : (Number(mantissa) / 2 ** 63) * 2 ** (exponent - 16383);
  // The header does not tell this layout from ARM's quadruple precision, whose bits fail one of these tests.
  const padding = view.getUint16(offset + (littleEndian ? 14 : 0));
  const normal = mantissa >> 63n === 1n && Math.abs(exponent - 16383) < 1100;
  if (!normal && (mantissa !== 0n || exponent !== 0 || padding === 0xff3f)) {
    throw unreadable("its long doubles are not finite x86 ones. Convert them with astype('float64')");
  }
  return top >> 15 ? -magnitude : magnitude;
}

interface Header {
  descr: string;
  fortranOrder: boolean;
  shape: number[];
  dataOffset: number;
}

function readHeader(buffer: Buffer): Header {
  if (buffer.length < 12 || buffer[6] < 1 || buffer[6] > 3) {
    throw unreadable('its .npy header is cut short, or of an unknown version');
  }
  const start = buffer[6] === 1 ? 10 : 12;
  const dataOffset = start + buffer.readUIntLE(8, start - 8);
  const text = buffer.toString('latin1', start, Math.min(dataOffset, 10_000));
  if (/['"]descr['"]\s*:\s*\[/.test(text)) {
    throw unreadable('it holds records with named fields, not plain numbers');
  }
  const descr = /['"]descr['"]\s*:\s*['"]([^'"]*)['"]/.exec(text);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text);
  const shape = /['"]shape['"]\s*:\s*\(([\d\sL,]*)\)/.exec(text);
  if (!descr || !order || !shape || dataOffset > buffer.length) {
    throw unreadable('its .npy header is damaged or cut short');
  }
  const sizes = (shape[1].match(/\d+/g) ?? []).map(Number);
  if (sizes.length > 32) {
    throw unreadable('it has more than 32 axes');
  }
  return { descr: descr[1], fortranOrder: order[1] === 'True', shape: sizes.length ? sizes : [1], dataOffset };
}

export function parseNpy(bytes: Uint8Array, maxBytes: number): NdArray {
  const { descr, fortranOrder, shape, dataOffset } = readHeader(bytesOf(bytes));
  const [, byteOrder, kind, size] = /^([<>|=]?)([biufc])(\d+)$/.exec(descr) ?? [];
  const parts = kind === 'c' ? 2 : 1;
  const width = Number(size) / parts;
  const read = READERS[`${kind === 'c' ? 'f' : kind}${width}`];
  if (!read) {
    throw unreadable(
      `its dtype ${quote(descr)} is not numeric${descr.includes('O') ? ' (pickles are never read)' : ''}`,
    );
  }
  const body = bytes.subarray(dataOffset);
  const array = allocate(parts === 2 ? 'complex128' : 'float64', shape, maxBytes);
  const { data } = array;
  if (body.length !== data.length * width) {
    throw unreadable(`shape ${formatShape(shape)} needs ${data.length * width} bytes of data, not ${body.length}`);
  }
  const littleEndian = byteOrder !== '>';
  if (read === READERS.f8 && littleEndian && !fortranOrder) {
    new Uint8Array(data.buffer).set(body);
    return array;
  }
  const view = new DataView(body.buffer, body.byteOffset, body.length);
  const run = shape[shape.length - 1];
  const stride = fortranOrder ? product(shape.slice(0, -1)) : 1;
  for (let row = 0, target = 0; target < data.length; row++) {
    const first = fortranOrder ? reverseIndex(row, shape.slice(0, -1)) : row * run;
    for (let column = 0; column < run; column++) {
      for (let part = 0; part < parts; part++) {
        data[target++] = read(view, ((first + column * stride) * parts + part) * width, littleEndian);
      }
    }
  }
  return array;
}

/** The column-major position of the entry whose row-major position is `index`. */
function reverseIndex(index: number, shape: readonly number[]): number {
  let rest = index;
  let position = 0;
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    position = position * shape[axis] + (rest % shape[axis]);
    rest = Math.floor(rest / shape[axis]);
  }
  return position;
}

export function npyHeader(array: ArrayInfo): Uint8Array {
  const shape = array.shape.join(', ') + (array.shape.length === 1 ? ',' : '');
  const fields = `{'descr': '${isComplex(array) ? '<c16' : '<f8'}', 'fortran_order': False, 'shape': (${shape}), }`;
  // The data start on a multiple of 64 bytes.
  const length = 64 * Math.ceil((fields.length + 11) / 64) - 10;
  const header = Buffer.from(`${NPY_MAGIC}\x01\0\0\0${fields.padEnd(length - 1)}\n`, 'latin1');
  header.writeUInt16LE(length, 8);
  return header;
}
