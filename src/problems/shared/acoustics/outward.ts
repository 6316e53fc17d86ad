/** Turns shells to face the fluid, which is the side on which their volume is positive. */
import {
  areaOf,
  areaVector,
  type Box,
  boxAround,
  combination,
  contains,
  diagonalOf,
  enclosedVolume,
  moved,
  type Point,
  unit,
  windingAround,
} from './geometry.js';
import { facetsOf, type Shell, turn } from './shells.js';

/** With a volume below this share of its area times its size, a surface is flat, and stays as it was given. */
const FLAT = 1e-6;
const MARGIN = 1e-6;

/** Shells that are turned together, as the volume of `deciding` says. */
interface Group {
  deciding: Shell[];
  following: Shell[];
}

/** Whether its normals cancel by more than half, as those of a tube or a holed box do, and those of a sheet do not. */
function wraps(shell: Shell): boolean {
  const facets = facetsOf(shell);
  const [x, y, z] = facets.reduce((sum: Point, corners) => moved(sum, areaVector(corners)), [0, 0, 0]);
  return shell.openEdges === 0 || Math.hypot(x, y, shell.groundEdges > 0 ? 0 : z) < areaOf(facets) / 2;
}

/** Whether a shell that lies in the box of a larger one belongs to it, as a cavity, a bore or a patch does. */
function belongsTo(shell: Shell, larger: Shell): boolean {
  if (larger.openEdges > 0) {
    return shell.openEdges > 0;
  }
  const [corners] = facetsOf(shell);
  const middle = combination(corners, Array(corners.length).fill(1 / corners.length));
  const step = MARGIN * diagonalOf(boxAround(corners));
  const winding = windingAround(facetsOf(larger));
  // A face that only touches the larger shell has one side out of it.
  return [step, -step].every((by) => Math.abs(winding(moved(middle, unit(areaVector(corners)), by))) > 0.5);
}

export function turnOutward(shells: readonly Shell[]): void {
  const boxes = new Map(shells.map((shell) => [shell, boxAround(facetsOf(shell).flat())]));
  const boxOf = (shell: Shell): Box => boxes.get(shell) as Box;
  const holds = (larger: Shell, shell: Shell): boolean => {
    const { low, high } = boxOf(shell);
    const margin = MARGIN * diagonalOf(boxOf(larger));
    return [low, high].every((corner) => contains(boxOf(larger), corner, margin)) && belongsTo(shell, larger);
  };
  // Sheets tell nothing one by one, but may be the sides of one body that were meshed apart.
  const sheets: Group = { deciding: [], following: [] };
  const bodies: Group[] = [];
  for (const shell of shells.toSorted((a, b) => diagonalOf(boxOf(b)) - diagonalOf(boxOf(a)))) {
    const host = bodies.find(({ deciding: [larger] }) => holds(larger, shell));
    if (host) {
      host.following.push(shell);
    } else if (wraps(shell)) {
      bodies.push({ deciding: [shell], following: [] });
    } else {
      sheets.deciding.push(shell);
    }
  }
  for (const { deciding, following } of [...bodies, sheets]) {
    if (deciding.length > 0 && facesInward(deciding)) {
      [...deciding, ...following].forEach(turn);
    }
  }
}

function facesInward(shells: readonly Shell[]): boolean {
  const facets = shells.flatMap(facetsOf);
  const onGround = shells.some(({ groundEdges }) => groundEdges > 0);
  return enclosedVolume(facets, onGround) < -FLAT * areaOf(facets) * diagonalOf(boxAround(facets.flat()));
}
