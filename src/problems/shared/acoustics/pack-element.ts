import { Lu } from '../../../dense/lu.js';
import { Matrix } from '../../../dense/matrix.js';
import { gaussLegendre } from '../../../equations/quadrature.js';
import { AXES, CENTROID, CORNERS, DIAMETER, NODES, NORMAL, SHAPES, SIDES, UNKNOWNS } from './elements.js';
import {
  areaOf,
  areaVector,
  bilinear,
  combination,
  cross,
  diameterOf,
  difference,
  inner,
  lengthOf,
  moved,
  type Point,
  scaled,
  unit,
} from './geometry.js';

export interface Node {
  at: Point;
  weight: number;
}

/** One point on each median, with the barycentric coordinate `share` for its own corner. */
function onMedians(corners: readonly Point[], share: number, weight: number): Node[] {
  return corners.map((_, near) => ({
    at: combination(
      corners,
      corners.map((__, corner) => (corner === near ? share : (1 - share) / 2)),
    ),
    weight,
  }));
}

/** Of degree 3, or of degree 2 with one point a corner. */
function triangleNodes(corners: readonly Point[], linear: boolean): Node[] {
  const area = areaOf([corners]);
  const centre = { at: combination(corners, [1 / 3, 1 / 3, 1 / 3]), weight: (-27 / 48) * area };
  return linear ? onMedians(corners, 2 / 3, area / 3) : [...onMedians(corners, 0.6, (25 / 48) * area), centre];
}

/** 2 × 2 Gauss points on the bilinear map, in the order of the nearest corner. */
function quadrilateralNodes(corners: readonly Point[]): Node[] {
  const [low, high] = gaussLegendre(2).points;
  return [
    [low, low],
    [high, low],
    [high, high],
    [low, high],
  ].map(([s, t]) => {
    const alongS = combination(corners, [t - 1, 1 - t, t, -t]);
    const alongT = combination(corners, [s - 1, -s, s, 1 - s]);
    return { at: bilinear(corners, s, t), weight: lengthOf(cross(alongS, alongT)) / 4 };
  });
}

/** Writes one element, and returns the collocation point of each of its unknowns, with the area that it stands for. */
export function packElement(corners: readonly Point[], linear: boolean, element: Float64Array): Node[] {
  const nodes = corners.length === 3 ? triangleNodes(corners, linear) : quadrilateralNodes(corners);
  const area = nodes.reduce((sum, { weight }) => sum + weight, 0);
  const centroid = combination(
    nodes.map(({ at }) => at),
    nodes.map(({ weight }) => weight / area),
  );
  element.set(centroid, CENTROID);
  element.set(unit(areaVector(corners)), NORMAL);
  element[DIAMETER] = diameterOf(corners);
  element[UNKNOWNS] = linear ? nodes.length : 1;
  element[SIDES] = corners.length;
  element.set(corners.flat(), CORNERS);
  element.set(
    nodes.flatMap(({ at, weight }) => [...at, weight / (4 * Math.PI)]),
    NODES,
  );
  if (!linear) {
    return [{ at: centroid, weight: area }];
  }
  const axes = planeAxes(corners).map((axis) => scaled(axis, 1 / element[DIAMETER]));
  element.set(axes.flat(), AXES);
  const values = nodes.map(({ at }) => {
    const [xi, zeta] = axes.map((axis) => inner(axis, difference(at, centroid)));
    return [1, xi, zeta, xi * zeta];
  });
  // The shape function of a point is 1 there and 0 at the others.
  const shapes = new Lu(Matrix.tabulate(nodes.length, nodes.length, (node, term) => values[node][term])).inverse();
  new Matrix(element.subarray(SHAPES), nodes.length, nodes.length, false, 4).copyFrom(shapes);
  return nodes;
}

/** Perpendicular directions that lie as near as they can to those of a quadrilateral's sides, so that ξζ is its twist. */
function planeAxes(corners: readonly Point[]): Point[] {
  const normal = unit(areaVector(corners));
  const four = [...corners, corners[2]].slice(0, 4);
  const [alongS, alongT] = [
    [-1, 1, 1, -1],
    [-1, -1, 1, 1],
  ].map((signs) => unit(combination(four, signs)));
  const first = unit(moved(alongS, cross(alongT, normal)));
  return [first, cross(normal, first)];
}
