const LINE_WIDTH = 72;

function oneLine(value: unknown): string {
  if (typeof value !== 'object' || value === null) {
    return JSON.stringify(value);
  }
  if (Array.isArray(value)) {
    return `[${value.map(oneLine).join(', ')}]`;
  }
  const members = Object.entries(value).map(([key, member]) => `${JSON.stringify(key)}: ${oneLine(member)}`);
  return members.length === 0 ? '{}' : `{ ${members.join(', ')} }`;
}

/** JSON for a person to edit: a list of numbers stays on one line, and so does whatever else is short. */
export function formatRequest(value: unknown, indent: string = '', used: number = LINE_WIDTH): string {
  const line = oneLine(value);
  const isList = Array.isArray(value);
  const isFlat = typeof value !== 'object' || value === null || (isList && typeof value[0] !== 'object');
  if (isFlat || used + line.length <= LINE_WIDTH) {
    return line;
  }
  const inner = `${indent}  `;
  const members = Object.entries(value).map(([key, member]) => {
    const start = isList ? inner : `${inner}${JSON.stringify(key)}: `;
    return start + formatRequest(member, inner, key === 'problem' ? LINE_WIDTH : start.length);
  });
  return `${isList ? '[' : '{'}\n${members.join(',\n')}\n${indent}${isList ? ']' : '}'}`;
}
