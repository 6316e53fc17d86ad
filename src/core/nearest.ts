import { closest, distance } from 'fastest-levenshtein';

const LONGEST_NAME = 64;

/** The known name that is least far from `name`, however far. Case and anything past 64 characters are ignored. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  const lowered = known.map((candidate) => candidate.toLowerCase());
  return known[lowered.indexOf(closest(name.slice(0, LONGEST_NAME).toLowerCase(), lowered))];
}

function sortedLetters(word: string): string {
  return [...word].sort().join('');
}

/** The known name that `name` is a slip for, if any: at most a third of its letters differ, or two have changed places. */
export function intendedName(name: string, known: readonly string[]): string | undefined {
  const typed = name.slice(0, LONGEST_NAME).toLowerCase();
  const near = known.filter((candidate) => {
    const meant = candidate.toLowerCase();
    const edits = distance(typed, meant);
    const swapped = edits === 2 && sortedLetters(typed) === sortedLetters(meant);
    return swapped || 3 * edits <= Math.max(typed.length, meant.length);
  });
  return near.length > 0 ? nearestName(name, near) : undefined;
}
