import { invalid } from '../../core/errors.js';
import { unreadable } from '../limits.js';
import { quote } from '../text.js';

/** The columns that a caller picks. */

/** These keep the search of a long row quick, and the list of places small beside the heap. */
const MOST_PICKS = 256;
const MOST_PICKED = 2 ** 18;

/** A name, or the first and the last of a run of columns, from 1. A run without a last goes to the end. */
export type Pick = string | { first: number; last?: number };

export function parsePicks(columns: string): Pick[] {
  const pieces = columns.split(',');
  if (pieces.length > MOST_PICKS) {
    throw invalid('/columns', `may have at most ${MOST_PICKS} parts. Join neighbours in ranges such as 2-4`);
  }
  return pieces.map((piece) => {
    const text = piece.trim();
    const range = /^(\d+)(-(\d+)?)?$/.exec(text);
    const first = Number(range?.[1]);
    const last = range?.[2] === '-' ? undefined : Number(range?.[3] ?? first);
    if (text === '' || first < 1 || (last ?? first) < first) {
      throw invalid('/columns', `must hold names, numbers from 1 or ranges such as 2-4, not ${quote(text)}`);
    }
    return range ? { first, last } : text;
  });
}

export function pickedNames(picks: Pick[] | undefined): string[] {
  return (picks ?? []).filter((pick) => typeof pick === 'string');
}

/** Whether a column, from 0, is picked by its number or by the name that it has. */
export function isPicked(picks: Pick[], column: number, name: string | undefined): boolean {
  return picks.some((pick) =>
    typeof pick === 'string' ? pick === name : column + 1 >= pick.first && column < (pick.last ?? Infinity),
  );
}

/** The places, from 0, of the picked columns in a row of `width` cells. `names` has one for each cell. */
export function placesOf(picks: Pick[], names: string[], width: number, line: number): number[] {
  const places = new Set<number>();
  const add = (place: number): void => {
    if (places.has(place)) {
      throw invalid('/columns', `picks column ${place + 1} twice`);
    }
    if (places.add(place).size > MOST_PICKED) {
      throw invalid('/columns', `may pick at most ${MOST_PICKED} columns`);
    }
  };
  for (const pick of picks) {
    if (typeof pick === 'string') {
      if (names.indexOf(pick) !== names.lastIndexOf(pick)) {
        throw unreadable(`several columns are named ${quote(pick)}. Pick one by its number`, line);
      }
      add(names.indexOf(pick));
      continue;
    }
    if ((pick.last ?? pick.first) > width) {
      throw unreadable(`it has ${width} columns, and so no column ${pick.last ?? pick.first}`, line);
    }
    for (let column = pick.first; column <= (pick.last ?? width); column++) {
      add(column - 1);
    }
  }
  return [...places];
}
