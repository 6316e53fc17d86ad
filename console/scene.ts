/** A `Solid` as objects of three.js. */
import {
  ArrowHelper,
  Box3,
  BufferAttribute,
  BufferGeometry,
  Color,
  DoubleSide,
  GridHelper,
  Group,
  InstancedMesh,
  LineBasicMaterial,
  LineSegments,
  Matrix4,
  Mesh,
  MeshLambertMaterial,
  type Object3D,
  OctahedronGeometry,
  Points,
  PointsMaterial,
  Sphere,
  SphereGeometry,
  Vector3,
} from 'three';
import type { Point } from '../src/problems/shared/acoustics/geometry.js';
import type { Solid } from './solids.js';

export const SOURCE_COLOUR = '#e8590c';
export const RECEIVER_COLOUR = '#c2259b';
const PLAIN_COLOUR = '#9db4d9';
/** The edges of more elements would hide their faces. */
const MOST_OUTLINED = 30_000;

export interface Model {
  group: Group;
  /** Around everything but the ground, and around the body alone. */
  whole: Box3;
  body: Box3;
  /** The ground's squares have this side. */
  gridStep?: number;
  /** Gives each patch, counted cell by cell, a CSS colour. */
  paint(colourOf: (patch: number) => string | undefined): void;
}

/** One cell's vertices, repeated at each place. */
function repeated(vertices: Point[], places: Point[]): BufferGeometry {
  const positions = new Float32Array(3 * vertices.length * places.length);
  let at = 0;
  for (const place of places) {
    for (const vertex of vertices) {
      for (let axis = 0; axis < 3; axis++) {
        positions[at++] = vertex[axis] + place[axis];
      }
    }
  }
  return new BufferGeometry().setAttribute('position', new BufferAttribute(positions, 3));
}

function fan(corners: Point[]): Point[] {
  return corners.length < 3 ? corners : corners.slice(2).flatMap((corner, at) => [corners[0], corners[at + 1], corner]);
}

function outlines({ elements, places }: Solid): Object3D {
  const outlined = elements.length * places.length > MOST_OUTLINED ? [] : elements;
  const ends = outlined.flatMap((corners) => corners.flatMap((end, at) => [end, corners[(at + 1) % corners.length]]));
  const material = new LineBasicMaterial({ color: '#101828', transparent: true, opacity: 0.22 });
  return new LineSegments(repeated(ends, places), material);
}

function markers(points: Point[], shape: BufferGeometry, size: number, color: string): Object3D {
  const mesh = new InstancedMesh(shape, new MeshLambertMaterial({ color }), points.length);
  // A plane of receivers must not hide the body.
  const radius = size * Math.max(0.25, Math.min(1, 5 / Math.sqrt(points.length)));
  for (const [index, point] of points.entries()) {
    mesh.setMatrixAt(index, new Matrix4().makeScale(radius, radius, radius).setPosition(...point));
  }
  return mesh;
}

/** It points at the body from the side that the wave comes from. */
function waveArrow(direction: Point, { center, radius }: Sphere): Object3D {
  const along = new Vector3(...direction).normalize();
  const start = center.clone().addScaledVector(along, -1.6 * radius);
  return new ArrowHelper(along, start, 0.5 * radius, SOURCE_COLOUR, 0.18 * radius, 0.09 * radius);
}

function groundGrid(box: Box3, step: number): Object3D {
  const { x, y } = box.getSize(new Vector3());
  const squares = 2 * Math.ceil(Math.max(x, y) / step / 2) + 2;
  const grid = new GridHelper(squares * step, squares, '#8b94a7', '#8b94a7').rotateX(Math.PI / 2);
  Object.assign(grid.material, { transparent: true, opacity: 0.45 });
  grid.position.copy(box.getCenter(new Vector3()).setZ(0).divideScalar(step).round().multiplyScalar(step));
  return grid;
}

export function modelOf(solid: Solid): Model {
  const { patches, places, pointSources = [], receivers = [], planeWaves = [] } = solid;
  const fans = patches.map(fan);
  const geometry = repeated(fans.flat(), places);
  const colours = new BufferAttribute(new Float32Array(geometry.attributes.position.array.length), 3);
  geometry.setAttribute('color', colours);
  // The faces are pushed back a little, so that their edges show.
  const faces = {
    side: DoubleSide,
    flatShading: true,
    polygonOffset: true,
    polygonOffsetFactor: 1,
    polygonOffsetUnits: 1,
  };
  const surface =
    patches[0]?.length === 1
      ? new Points(geometry, new PointsMaterial({ vertexColors: true, size: 7, sizeAttenuation: false }))
      : new Mesh(geometry, new MeshLambertMaterial({ vertexColors: true, ...faces }));
  const body = new Box3().setFromObject(surface);
  const group = new Group().add(surface, outlines(solid));
  for (const direction of planeWaves) {
    group.add(waveArrow(direction, body.getBoundingSphere(new Sphere())));
  }
  const whole = new Box3().setFromObject(group);
  for (const point of [...pointSources, ...receivers]) {
    whole.expandByPoint(new Vector3(...point));
  }
  const size = whole.getSize(new Vector3()).length();
  group.add(markers(pointSources, new SphereGeometry(), size / 70, SOURCE_COLOUR));
  group.add(markers(receivers, new OctahedronGeometry(), size / 60, RECEIVER_COLOUR));
  const gridStep = solid.ground && size > 0 ? 10 ** Math.floor(Math.log10(size / 4)) : undefined;
  if (gridStep) {
    group.add(groundGrid(whole, gridStep));
  }

  const paint = (colourOf: (patch: number) => string | undefined): void => {
    const parsed = new Map<string, Color>();
    let vertex = 0;
    for (let patch = 0; patch < fans.length * places.length; patch++) {
      const name = colourOf(patch) ?? PLAIN_COLOUR;
      const colour = parsed.get(name) ?? new Color(name);
      parsed.set(name, colour);
      for (const _ of fans[patch % fans.length]) {
        colours.setXYZ(vertex++, colour.r, colour.g, colour.b);
      }
    }
    colours.needsUpdate = true;
  };
  paint(() => undefined);
  return { group, whole, body, gridStep, paint };
}
