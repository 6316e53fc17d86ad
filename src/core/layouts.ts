const specimens: object[] = [];

/**
 * Keeps one object of a class alive for good. When a full collection finds no instance, V8 forgets the class's layout
 * and discards all optimized code that knew it, and the next solve takes three times as long.
 */
export function keepLayout(specimen: object): void {
  specimens.push(specimen);
}
