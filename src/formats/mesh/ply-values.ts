import { unreadable } from '../limits.js';
import { READERS } from '../npy.js';
import { readReal } from '../numbers.js';
import { Lines, quote, words } from '../text.js';

/** The numbers in the body of a PLY file, one by one. */

/** A type by NumPy's code for it, which ends in its bytes. */
export type Scalar = (typeof SCALARS)[number][0];

const SCALARS = [
  ['i1', 'char', 'int8'],
  ['u1', 'uchar', 'uint8'],
  ['i2', 'short', 'int16'],
  ['u2', 'ushort', 'uint16'],
  ['i4', 'int', 'int32'],
  ['u4', 'uint', 'uint32'],
  ['i8', 'int64'],
  ['u8', 'uint64'],
  ['f4', 'float', 'float32'],
  ['f8', 'double', 'float64'],
] as const;

const CUT_SHORT = 'the PLY file ends before all that its header declares';
const TOO_LONG = 'the PLY file has more than its header declares';

export function scalarNamed(name: string, line: number): Scalar {
  const found = SCALARS.find((names: readonly string[]) => names.includes(name, 1));
  if (!found) {
    throw unreadable(`${quote(name)} is not a type of PLY`, line);
  }
  return found[0];
}

export interface Values {
  startRecord(): void;
  next(type: Scalar): number;
  endRecord(): void;
  endFile(): void;
  line(): number | undefined;
}

export function textValues(text: string, headerLines: number): Values {
  const lines = new Lines(text).skip(headerLines);
  let fields: string[] = [];
  let used = 0;
  return {
    startRecord(): void {
      const line = lines.next();
      if (line === undefined) {
        throw unreadable(CUT_SHORT, lines.number);
      }
      fields = words(line);
      used = 0;
    },
    next(): number {
      const field = fields[used++];
      const value = readReal(field ?? '');
      if (value === undefined) {
        throw unreadable(field === undefined ? 'a number is missing' : `${quote(field)} is not a number`, lines.number);
      }
      return value;
    },
    endRecord(): void {
      if (used < fields.length) {
        throw unreadable(`this line has ${fields.length} numbers, and the PLY header declares ${used}`, lines.number);
      }
    },
    endFile(): void {
      if (lines.next() !== undefined) {
        throw unreadable(TOO_LONG, lines.number);
      }
    },
    line: () => lines.number,
  };
}

export function binaryValues(body: Uint8Array, littleEndian: boolean): Values {
  const view = new DataView(body.buffer, body.byteOffset, body.length);
  let offset = 0;
  return {
    startRecord(): void {},
    next(type: Scalar): number {
      const start = offset;
      offset += Number(type[1]);
      const read = READERS[type];
      if (!read || offset > body.length) {
        throw unreadable(CUT_SHORT);
      }
      return read(view, start, littleEndian);
    },
    endRecord(): void {},
    endFile(): void {
      if (body.subarray(offset).some((byte) => byte !== 10 && byte !== 13)) {
        throw unreadable(TOO_LONG);
      }
    },
    line: () => undefined,
  };
}
