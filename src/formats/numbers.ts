import { unreadable } from './limits.js';
import { quote } from './text.js';

const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
/** For E, Fortran writes D, or nothing before an exponent of three digits. Julia's singles have f, and Mathematica *^. */
const OTHER_EXPONENT =
  /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[dDqQ]|\*\^)([+-]?\d+)$|^([+-]?\d*\.\d+)(?:f|(?=[+-]\d{3}$))([+-]?\d+)$/;
const NOT_FINITE = /^[+-]?(?:nan|inf|infinity)$/i;

/** Whether a number is spelt as NaN or an infinity, as opposed to one that is too large for a double. */
export function spellsNonFinite(text: string): boolean {
  return /nan|inf/i.test(text);
}

/** The value of a real number as programs print it, NaN and infinities included, or undefined for other text. */
export function readReal(text: string): number | undefined {
  if (PLAIN.test(text)) {
    return Number(text);
  }
  const parts = OTHER_EXPONENT.exec(text);
  if (parts) {
    return Number(`${parts[1] ?? parts[3]}e${parts[2] ?? parts[4]}`);
  }
  return NOT_FINITE.test(text) ? Number(text.replace(/inf.*/i, 'Infinity')) : undefined;
}

/** The parts of `1+2j`, `(1-2j)`, `1 + 2im`, `2i`, `1+i` or Fortran's `(1,2)`, or undefined for other text. */
export function readComplex(text: string): [number, number] | undefined {
  if (/[\d.]\s+[\d.]/.test(text)) {
    return undefined;
  }
  const bare = text.replace(/^\((.*)\)$/, '$1').replace(/\s/g, '');
  const parts = text.startsWith('(') && bare.includes(',') ? bare.split(',') : splitAtSign(bare);
  const [real, imaginary] = parts.map(readReal);
  return parts.length !== 2 || real === undefined || imaginary === undefined ? undefined : [real, imaginary];
}

function splitAtSign(text: string): string[] {
  if (!/(?:im|[ij])$/i.test(text)) {
    return [];
  }
  const factor = text.replace(/\*?(?:im|[ij])$/i, '').replace('+-', '-');
  const body = /(?:^|(?<![eEdD])[+-])$/.test(factor) ? `${factor}1` : factor;
  const sign = body.search(/(?<=[^eEdD^])(?<!\df)[+-]/);
  return sign < 0 ? ['0', body] : [body.slice(0, sign), body.slice(sign)];
}

export function requireFinite(text: string | undefined, line: number): number {
  const value = readReal(text ?? '');
  if (value === undefined || !Number.isFinite(value)) {
    throw unreadable(text === undefined ? 'a number is missing' : `${quote(text)} is not a finite number`, line);
  }
  return value;
}

/** The shortest text that reads back as the same double, the sign of zero included. */
export function formatReal(value: number): string {
  return Object.is(value, -0) ? '-0.0' : String(value);
}
