import { type Static, type TInteger, type TNumber, type TObject, Type } from '@sinclair/typebox';
import {
  arrayField,
  enumField,
  numberOrArrayField,
  optional,
  record,
  tag,
  taggedUnion,
} from '../../../schema/fields.js';

/** The body that both acoustic problem types take: one cell, repeated on a lattice. Lengths are in metres. */

function point(description: string): ReturnType<typeof Type.Array<TNumber>> {
  return Type.Array(Type.Number(), { minItems: 3, maxItems: 3, description });
}

function length(description: string): TNumber {
  return Type.Number({ exclusiveMinimum: 0, description });
}

function count(description: string): TInteger {
  return Type.Integer({ minimum: 1, maximum: 1_000_000, description });
}

const mesh = record('MeshCell', 'A surface of triangles and quadrilaterals.', {
  shape: tag('mesh'),
  vertices: arrayField('`[V, 3]`.'),
  faces: arrayField(
    '`[E, 3]` or `[E, 4]`: vertex numbers from 0, in order around each face. A triangle among quadrilaterals repeats its last.',
  ),
});

const meshFile = record('MeshFileCell', 'An uploaded OBJ, STL, PLY or OFF file.', {
  shape: tag('mesh-file'),
  file: arrayField('The `ref` of the upload, which holds the corners of each face, `[E, 4, 3]`.'),
  scale: optional(length("Metres in the file's unit of length: 0.001 for millimetres. Default 1.")),
});

const sphere = record('SphereCell', "A subdivided icosahedron with the sphere's volume.", {
  shape: tag('sphere'),
  radius: length('The radius.'),
  cells: count('ν: the mesh has 20ν² triangles.'),
  center: optional(point('Default: the origin.')),
});

const cylinder = record('CylinderCell', 'A cylinder along z, which may be hollow, and then may have a slit.', {
  shape: tag('cylinder'),
  radius: length('The outer radius.'),
  height: length('The height.'),
  cells: Type.Array(count('Faces in one direction.'), {
    minItems: 3,
    maxItems: 3,
    description: 'The faces around (at least 3), across the wall or cap, and up.',
  }),
  innerRadius: optional(Type.Number({ minimum: 0, description: 'The radius of the bore. Default 0.' })),
  slitWidth: optional(Type.Number({ minimum: 0, description: 'Less than the diameter of the bore. Default 0.' })),
  slitAngle: optional(Type.Number({ description: 'Where the slit faces, in degrees from +x. Default 0.' })),
  center: optional(point('The centre of its base. Default: the origin.')),
});

const latticeAxis = record('LatticeAxis', 'One direction in which the cell repeats.', {
  count: count('The number of cells.'),
  step: point('The shift from one cell to the next.'),
});

export const bodyFields = {
  cell: taggedUnion('AcousticCell', 'The surface of one cell.', 'shape', [mesh, meshFile, sphere, cylinder]),
  lattice: optional(
    Type.Array(latticeAxis, { minItems: 1, maxItems: 3, description: 'One to three directions. Default: one cell.' }),
  ),
  ground: optional(
    Type.Boolean({ description: 'A rigid plane z = 0. Faces that lie in it are dropped. Default false.' }),
  ),
  admittance: optional(
    numberOrArrayField('β = ρc/Z, real or complex: one value, or one for each face of a mesh. Default 0, rigid.'),
  ),
  element: optional(
    enumField(['constant', 'linear'], 'The pressure on an element: one unknown (the default), or one for each corner.'),
  ),
  subdivide: optional(length('Faces are cut into flat pieces, until no edge is longer than this.')),
  soundSpeed: optional(length('In m/s. Default 343.')),
  coupling: optional(
    Type.Number({
      minimum: 0,
      maximum: 10,
      description:
        "Burton and Miller's η. 0 is the plain equation, which fails at fictitious frequencies. Default 0.5.",
    }),
  ),
};

export const DEFAULT_SOUND_SPEED = 343;
export const DEFAULT_COUPLING = 0.5;

export type Body = Static<TObject<typeof bodyFields>>;
export type Sphere = Static<typeof sphere>;
export type Cylinder = Static<typeof cylinder>;
