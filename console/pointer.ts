/** Where in a JSON text the field with this pointer is, or else the nearest field that holds it. */
export function locatePointer(text: string, pointer: string): [start: number, end: number] | undefined {
  const wanted = pointer
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  const path: (string | number | undefined)[] = [];
  let found: [number, number] | undefined;
  let foundDepth = 0;
  let keyStart: number | undefined;
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\]|\\.)*"|[[\]{},]|[^\s"[\]{},:]+/g)) {
    const top = path.length - 1;
    if (token === ']' || token === '}') {
      path.pop();
    } else if (token === ',') {
      path[top] = typeof path[top] === 'number' ? path[top] + 1 : undefined;
    } else if (top >= 0 && path[top] === undefined) {
      path[top] = parseKey(token);
      keyStart = index;
    } else {
      if (path.length > foundDepth && path.every((key, depth) => String(key) === wanted[depth])) {
        found = [keyStart ?? index, index + token.length];
        foundDepth = path.length;
      }
      keyStart = undefined;
      if (token === '[' || token === '{') {
        path.push(token === '[' ? 0 : undefined);
      }
    }
  }
  return found;
}

function parseKey(token: string): string {
  try {
    return String(JSON.parse(token));
  } catch {
    return token;
  }
}
