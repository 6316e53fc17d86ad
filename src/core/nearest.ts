import { closest } from 'fastest-levenshtein';

/** The known name that `name` most likely stands for. Case and anything past 64 characters are ignored. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  const lowered = known.map((candidate) => candidate.toLowerCase());
  return known[lowered.indexOf(closest(name.slice(0, 64).toLowerCase(), lowered))];
}
