import { gaussLegendre } from '../../../equations/quadrature.js';
import { areaVector, combination, cross, diameterOf, lengthOf, type Point, unit } from './geometry.js';

/** The packed form of the boundary elements: where each quantity starts within one element's doubles. */

/** The centroid and the unit normal come first, so an element can stand for its own collocation point. */
export const CENTROID = 0;
export const NORMAL = 3;
export const DIAMETER = 6;
/** β, as a (real, imaginary) pair. */
export const ADMITTANCE = 7;
export const SIDES = 9;
/** Up to four corners. */
export const CORNERS = 10;
/** Four nodes of the far rule, each (x, y, z, weight/4π). */
export const NODES = 22;
export const ELEMENT_LENGTH = 38;

/** The doubles of one point at which integrals are taken: its place and its normal. */
export const POINT_LENGTH = 6;

interface Node {
  at: Point;
  weight: number;
}

/** A rule of degree 3: the centroid and three points on the medians. */
function triangleNodes(corners: readonly Point[]): Node[] {
  const area = lengthOf(areaVector(corners));
  const onMedians = corners.map((_, near) => ({
    at: combination(
      corners,
      corners.map((__, corner) => (corner === near ? 0.6 : 0.2)),
    ),
    weight: (25 / 48) * area,
  }));
  return [...onMedians, { at: combination(corners, [1 / 3, 1 / 3, 1 / 3]), weight: (-27 / 48) * area }];
}

/** 2 × 2 Gauss points on the bilinear map. */
function quadrilateralNodes(corners: readonly Point[]): Node[] {
  const points = Array.from(gaussLegendre(2).points);
  return points.flatMap((s) =>
    points.map((t) => {
      const alongS = combination(corners, [t - 1, 1 - t, t, -t]);
      const alongT = combination(corners, [s - 1, -s, s, 1 - s]);
      const at = combination(corners, [(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t]);
      return { at, weight: lengthOf(cross(alongS, alongT)) / 4 };
    }),
  );
}

/** Writes one element, and returns its area. */
export function packElement(
  corners: readonly Point[],
  admittance: readonly [number, number],
  element: Float64Array,
): number {
  const nodes = corners.length === 3 ? triangleNodes(corners) : quadrilateralNodes(corners);
  const area = nodes.reduce((sum, { weight }) => sum + weight, 0);
  const centroid = combination(
    nodes.map(({ at }) => at),
    nodes.map(({ weight }) => weight / area),
  );
  element.set(centroid, CENTROID);
  element.set(unit(areaVector(corners)), NORMAL);
  element[DIAMETER] = diameterOf(corners);
  element.set(admittance, ADMITTANCE);
  element[SIDES] = corners.length;
  element.set(corners.flat(), CORNERS);
  element.set(
    nodes.flatMap(({ at, weight }) => [...at, weight / (4 * Math.PI)]),
    NODES,
  );
  return area;
}
