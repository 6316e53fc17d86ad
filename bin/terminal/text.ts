/** Numbers and tables for a person to read. */

export function brief(value: number): string {
  if (Number.isSafeInteger(value)) {
    return String(value);
  }
  const rounded = Number(value.toPrecision(6));
  return Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e6 ? rounded.toExponential() : String(rounded);
}

export function mebibytes(bytes: number): string {
  return `${Math.round(bytes / 2 ** 20)} MiB`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Lines whose columns line up. A label is anyone's text, so its control characters do not reach the terminal. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const [column, cell] of rows.flatMap((row) => [...row.entries()])) {
    widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  return rows.map((row) =>
    row
      .map((cell, column) => cell.replace(/\p{Cc}/gu, ' ').padEnd(widths[column]))
      .join('  ')
      .trimEnd(),
  );
}

/** `3 succeeded, 1 failed`. */
export function describeCounts(counts: Record<string, unknown>): string {
  const present = Object.entries(counts).filter(([, count]) => count !== 0);
  return present.map(([status, count]) => `${count} ${status}`).join(', ');
}
