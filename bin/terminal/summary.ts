/** A result in a few lines. */
import { formatShape, isComplex, type NdArray, product } from '../../src/core/ndarray.js';
import { aligned, brief, counted } from './text.js';

const SHOWN_ENTRIES = 6;
const SHOWN_ARRAYS = 12;

function describeField(value: unknown): string {
  if (typeof value !== 'object' || value === null) {
    return typeof value === 'number' ? brief(value) : String(value);
  }
  if (Array.isArray(value)) {
    const isShort = value.length <= SHOWN_ENTRIES && value.every((entry) => typeof entry !== 'object');
    return isShort ? `[${value.map(describeField).join(', ')}]` : `a list of ${value.length}`;
  }
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return members.map(([key, member]) => `${key} ${describeField(member)}`).join(', ');
}

/** The entries of a short array, and the range of a long one. */
function preview(array: NdArray): string {
  const { data } = array;
  const complex = isComplex(array);
  const count = product(array.shape);
  if (count <= (complex ? SHOWN_ENTRIES / 2 : SHOWN_ENTRIES)) {
    const entry = (at: number): string =>
      complex ? `${brief(data[2 * at])}+${brief(data[2 * at + 1])}j`.replace('+-', '-') : brief(data[at]);
    return Array.from({ length: count }, (_, at) => entry(at)).join('  ');
  }
  let least = Number.POSITIVE_INFINITY;
  let most = Number.NEGATIVE_INFINITY;
  for (let at = 0; at < count; at++) {
    const value = complex ? Math.hypot(data[2 * at], data[2 * at + 1]) : data[at];
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  return `${complex ? 'moduli ' : ''}from ${brief(least)} to ${brief(most)}`;
}

export function summarize(
  { jobId, arrays, report }: { jobId?: string; arrays: Record<string, NdArray>; report: object },
  written: ReadonlyMap<string, string>,
): string {
  const { method, unknowns, seconds, warnings, ...others } = report as Record<string, unknown>;
  const warned =
    (warnings as unknown[]).length > 0 ? `, with ${counted((warnings as unknown[]).length, 'warning')}` : '';
  const time = Number((seconds as number).toPrecision(2));
  const fields = Object.entries({ job: jobId, ...others }).filter(([, value]) => value !== undefined);
  const rows = Object.entries(arrays)
    .slice(0, SHOWN_ARRAYS)
    .map(([name, array]) => [
      name,
      `${array.dtype} ${formatShape(array.shape)}`,
      written.has(name) ? `written to ${written.get(name)}` : preview(array),
    ]);
  const hidden = Object.keys(arrays).length - rows.length;
  const lines = [
    `Solved for ${counted(unknowns as number, 'unknown')} by ${method} in ${time} s${warned}.`,
    ...aligned(fields.map(([name, value]) => ['', name, describeField(value)])),
    ...(rows.length > 0 ? ['', ...aligned(rows)] : []),
    ...(hidden > 0 ? [`and ${hidden} more`] : []),
    ...(rows.length > 0 && written.size === 0
      ? ['', 'Nothing was saved. --out PATH saves the arrays, and --json prints every digit.']
      : []),
  ];
  return `${lines.join('\n')}\n`;
}
