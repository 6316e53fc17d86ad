/**
 * Lends typed arrays to another thread by their addresses, as they are lent to a C function. Nothing is copied, and the
 * borrower owns nothing, so it keeps no memory alive. It may touch an array only while the lender waits for it.
 */
import koffi from 'koffi';

const ARRAY_TYPES = { Float64Array, Int32Array, Uint8Array } as const;

/** Node 20 views less than 2³² bytes at an address, and an array must fit in the window in which it starts. */
const WINDOW_STEP = 2n ** 31n;
const WINDOW_BYTES = 2 ** 32 - 8;
export const MOST_LENT_BYTES = 2 ** 31 - 8;

interface Loan {
  lentAt: bigint;
  bytes: number;
  type: keyof typeof ARRAY_TYPES;
}

/**
 * V8 counts each new buffer as new memory, and would collect several times in a job. So all arrays are cut from a few
 * lasting windows on the address space, of which nothing else is ever read.
 */
const windows = new Map<bigint, ArrayBuffer>();

/** A copy of plain data, in which each part that `replace` has something for is replaced by that. */
function replacing(value: unknown, replace: (part: object) => object | undefined): unknown {
  if (typeof value !== 'object' || value === null) {
    return value;
  }
  if (Array.isArray(value)) {
    return value.map((part) => replacing(part, replace));
  }
  const parts = (): [string, unknown][] => Object.entries(value).map(([key, part]) => [key, replacing(part, replace)]);
  return replace(value) ?? Object.fromEntries(parts());
}

/** What to send in place of plain data, or nothing if one of its arrays is too large to lend. */
export function lend(data: unknown): { loans: unknown } | undefined {
  let fits = true;
  const loans = replacing(data, (part): object | undefined => {
    if (!ArrayBuffer.isView(part)) {
      return undefined;
    }
    // Shared memory goes as itself, so that threads can wait on it.
    if (part.buffer instanceof SharedArrayBuffer) {
      return part;
    }
    const type = part.constructor.name as Loan['type'];
    if (!(type in ARRAY_TYPES)) {
      throw new TypeError(`A ${type} cannot be lent to a thread`);
    }
    fits &&= part.byteLength <= MOST_LENT_BYTES;
    return { lentAt: part.byteLength > 0 ? koffi.address(part) : 0n, bytes: part.byteLength, type };
  });
  return fits ? { loans } : undefined;
}

/** The data that was lent, whose arrays are the lender's own memory. */
export function borrow(loans: unknown): unknown {
  return replacing(loans, (part) => {
    if (ArrayBuffer.isView(part)) {
      return part;
    }
    return 'lentAt' in part ? viewOf(part as Loan) : undefined;
  });
}

function viewOf({ lentAt, bytes, type }: Loan): object {
  const ArrayType = ARRAY_TYPES[type];
  if (bytes === 0) {
    return new ArrayType(0);
  }
  // A window is aligned like any buffer, and does not start at the null pointer.
  const start = lentAt - ((lentAt - 16n) % WINDOW_STEP);
  const window = windows.get(start) ?? koffi.view(start, WINDOW_BYTES);
  windows.set(start, window);
  return new ArrayType(window, Number(lentAt - start), bytes / ArrayType.BYTES_PER_ELEMENT);
}
