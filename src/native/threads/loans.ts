/**
 * Lends typed arrays to another thread by their addresses, as they are lent to a C function. Nothing is copied, and the
 * borrower owns nothing, so it keeps no memory alive. It may touch an array only while the lender waits for it.
 */
import koffi from 'koffi';
import { LRUCache } from 'lru-cache';

const ARRAY_TYPES = { Float64Array, Int32Array, Uint8Array } as const;

/** Node 20 cannot view more than this at an address. */
export const MOST_LENT_BYTES = 2 ** 32 - 1;

interface Loan {
  lentAt: bigint;
  bytes: number;
  type: keyof typeof ARRAY_TYPES;
}

/** V8 counts each new view as new memory and collects for it, so a view is used again when its address is. */
const views = new LRUCache<string, ArrayBuffer>({ max: 4096 });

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
  const loans = replacing(data, (part): Loan | undefined => {
    if (!ArrayBuffer.isView(part)) {
      return undefined;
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
  return replacing(loans, (part) => ('lentAt' in part ? viewOf(part as Loan) : undefined));
}

function viewOf({ lentAt, bytes, type }: Loan): object {
  const key = `${lentAt}+${bytes}`;
  const buffer = views.get(key) ?? (bytes > 0 ? koffi.view(lentAt, bytes) : new ArrayBuffer(0));
  views.set(key, buffer);
  return new ARRAY_TYPES[type](buffer);
}
