/** Joins faces along their edges into shells, and winds the faces of each shell alike. */
import type { ProblemError } from '../../../core/errors.js';
import { areaOf, areaVector, inner, type Point, unit } from './geometry.js';

export interface Face {
  /** Its place in the caller's list. */
  number: number;
  /** Its vertices in order: as the caller numbered them, and after welding. */
  given: number[];
  welded: number[];
  /** The corners of its facets. A face without area has none, but may still join its neighbours. */
  facets: Point[][];
  /** Whether it must be wound against the caller's order. */
  turned: boolean;
}

export interface Shell {
  faces: Face[];
  /** The edges that have one face only: in the ground, and elsewhere. */
  groundEdges: number;
  openEdges: number;
}

export type Refusal = (cause: string) => ProblemError;

/** One face's use of an edge, from its corner `at`. */
interface Side {
  face: Face;
  at: number;
}

/** Neighbours whose normals are this nearly opposite lie on top of each other. */
const FOLDED = 1e-9;

function endsOf({ face, at }: Side, numbering: 'given' | 'welded' = 'welded'): [number, number] {
  return [face[numbering][at], face[numbering][(at + 1) % face.welded.length]];
}

function byEdge(sides: readonly Side[], numbering: 'given' | 'welded'): Side[][] {
  const edges = new Map<string, Side[]>();
  for (const side of sides) {
    const [from, to] = endsOf(side, numbering);
    const key = `${Math.min(from, to)} ${Math.max(from, to)}`;
    const sharing = edges.get(key) ?? [];
    edges.set(key, sharing);
    sharing.push(side);
  }
  return [...edges.values()];
}

function runAlike(first: Side, second: Side): boolean {
  return endsOf(first)[0] === endsOf(second)[0];
}

function refuseFolds(sides: readonly Side[], refuse: Refusal): void {
  const solid = sides.filter(({ face }) => face.facets.length > 0);
  const normals = solid.map(({ face }) => unit(areaVector(face.facets[0])));
  for (const [at, side] of solid.entries()) {
    const twin = solid
      .slice(0, at)
      .find((other, earlier) => (runAlike(side, other) ? 1 : -1) * inner(normals[at], normals[earlier]) > 1 - FOLDED);
    if (twin) {
      throw refuse(`has faces that overlap: numbers ${twin.face.number} and ${side.face.number}, counting from 0`);
    }
  }
}

/** The sides that meet in twos, and those that meet no other. */
function pairSides(faces: readonly Face[], refuse: Refusal): { pairs: Side[][]; lone: Side[] } {
  const sides = faces.flatMap((face) => face.welded.map((_, at) => ({ face, at })));
  const groups = byEdge(sides, 'welded').flatMap((sharing) => {
    if (sharing.length <= 2) {
      return [sharing];
    }
    // Bodies that touch share the places of their edges, but the caller's own numbers may still tell them apart.
    const numbered = byEdge(
      sharing.filter(({ face }) => face.facets.length > 0),
      'given',
    );
    const isPair = ({ length }: Side[]): boolean => length === 2;
    return [...numbered.filter(isPair), numbered.filter((group) => !isPair(group)).flat()];
  });
  for (const group of groups) {
    refuseFolds(group, refuse);
    if (group.length > 1 && group.length % 2 === 1) {
      const numbers = group.map(({ face }) => face.number).join(', ');
      throw refuse(`cannot be oriented: faces ${numbers}, counting from 0, meet at one edge`);
    }
  }
  return {
    pairs: groups.filter(({ length }) => length === 2),
    lone: groups.filter(({ length }) => length === 1).flat(),
  };
}

/** Sets `turned` on the lesser part of each shell. `inGround` is asked of a welded vertex. */
export function shellsOf(faces: readonly Face[], inGround: (vertex: number) => boolean, refuse: Refusal): Shell[] {
  const { pairs, lone } = pairSides(faces, refuse);
  const neighbours = new Map(faces.map((face): [Face, { other: Face; opposed: boolean }[]] => [face, []]));
  for (const [first, second] of pairs) {
    const opposed = runAlike(first, second);
    neighbours.get(first.face)?.push({ other: second.face, opposed });
    neighbours.get(second.face)?.push({ other: first.face, opposed });
  }

  const shellOf = new Map<Face, Shell>();
  const grow = (start: Face): Shell => {
    const shell: Shell = { faces: [start], groundEdges: 0, openEdges: 0 };
    shellOf.set(start, shell);
    for (const face of shell.faces) {
      for (const { other, opposed } of neighbours.get(face) ?? []) {
        if (!shellOf.has(other)) {
          other.turned = face.turned !== opposed;
          shellOf.set(other, shell);
          shell.faces.push(other);
        } else if (other.turned !== (face.turned !== opposed)) {
          throw refuse(`cannot be oriented: it has only one side, as shows at face ${other.number}, counting from 0`);
        }
      }
    }
    return shell;
  };
  const shells = faces.flatMap((face) => (shellOf.has(face) || face.facets.length === 0 ? [] : [grow(face)]));

  for (const side of lone.filter(({ face }) => face.facets.length > 0)) {
    (shellOf.get(side.face) as Shell)[endsOf(side).every(inGround) ? 'groundEdges' : 'openEdges']++;
  }
  for (const shell of shells) {
    if (2 * areaOf(shell.faces.flatMap(({ turned, facets }) => (turned ? facets : []))) > areaOf(facetsOf(shell))) {
      turn(shell);
    }
  }
  return shells;
}

export function turn({ faces }: Pick<Shell, 'faces'>): void {
  for (const face of faces) {
    face.turned = !face.turned;
  }
}

/** The corners of the facets, wound as they now are. */
export function facetsOf({ faces }: Pick<Shell, 'faces'>): Point[][] {
  return faces.flatMap(({ facets, turned }) => facets.map((corners) => (turned ? corners.toReversed() : corners)));
}
