/** Where points lie against the bodies: in them, on a wall, or near one. */
import { invalid } from '../../../core/errors.js';
import type { Facet } from './facets.js';
import {
  areaVector,
  type Box,
  boxAround,
  combination,
  contains,
  diagonalOf,
  diameterOf,
  difference,
  inner,
  lengthOf,
  moved,
  nearestOn,
  type Point,
  unit,
  windingAround,
} from './geometry.js';
import { blockOffsets, largestDiameter, shiftOf } from './lattice.js';
import type { BoundaryModel } from './model.js';
import { buriedDepth } from './shapes.js';
import { facetsOf } from './shells.js';
import { FACE_POINTERS, isMesh, MESH_PRECISION } from './surface.js';

/** An element that is near a point. */
export interface Contact {
  nearest: Point;
  normal: Point;
  distance: number;
  diameter: number;
}

export class Bodies {
  private readonly model: BoundaryModel;
  private readonly box: Box;
  /** For each shell of the unmoved cell, its winding number around a point. */
  private readonly windings: ((point: Point) => number)[];
  private readonly elementBoxes: Box[];
  readonly largestDiameter: number;

  constructor(model: BoundaryModel) {
    const corners = model.pieces.map((piece) => piece.corners);
    this.model = model;
    this.box = boxAround(corners.flat());
    this.elementBoxes = corners.map(boxAround);
    this.largestDiameter = largestDiameter(corners);
    this.windings = model.surface.shells.map((shell) => {
      const facets = facetsOf(shell);
      const [box, winding] = [boxAround(facets.flat()), windingAround(facets)];
      const withImage = ([x, y, z]: Point): number => winding([x, y, z]) + (model.ground ? winding([x, y, -z]) : 0);
      return (point) => (shell.openEdges > 0 || contains(box, point) ? withImage(point) : 0);
    });
  }

  /** 1 within a body of any cell and 0 in the fluid, and something between near the opening of a surface. */
  winding(point: Point): number {
    return this.model.places.reduce((sum, place) => sum + this.cellWinding(difference(point, place)), 0);
  }

  /** An open surface has no inside. */
  holds(point: Point): boolean {
    return this.model.surface.closed && this.winding(point) > 0.501;
  }

  /** The elements of all cells within `reach` of a point, the nearest first. */
  contacts(point: Point, reach: number): Contact[] {
    const { places, pieces } = this.model;
    const found = places.flatMap((place) => {
      const local = difference(point, place);
      const isNear = (_: Facet, at: number): boolean => contains(this.elementBoxes[at], local, reach);
      return (contains(this.box, local, reach) ? pieces.filter(isNear) : []).map(({ corners }): Contact => {
        const nearest = moved(nearestOn(corners, local), place);
        const distance = lengthOf(difference(point, nearest));
        return { nearest, distance, normal: unit(areaVector(corners)), diameter: diameterOf(corners) };
      });
    });
    return found.filter(({ distance }) => distance <= reach).sort((a, b) => a.distance - b.distance);
  }

  /**
   * The pressure is continuous up to a wall, but its integral formula jumps there. So a point on a wall, or under it by
   * no more than the mesh's own error, is put just above it. Any other stays as it is.
   */
  lifted(point: Point): Point {
    const { cell } = this.model.body;
    const precision = MESH_PRECISION * diagonalOf(this.box);
    const [contact] = this.contacts(point, precision + (isMesh(cell) ? 0 : buriedDepth(cell)));
    if (contact === undefined || (contact.distance > precision && !this.holds(point))) {
      return point;
    }
    const normals = this.contacts(contact.nearest, precision).map(({ normal }) => normal);
    const distinct = normals.filter((normal, at) => normals.findIndex((other) => inner(normal, other) > 0.999) === at);
    const outward = distinct.reduce((sum, normal) => moved(sum, normal));
    // Where two bodies touch there is no fluid to go to.
    return moved(contact.nearest, lengthOf(outward) > MESH_PRECISION ? unit(outward) : distinct[0], precision);
  }

  /** Bodies may touch, but not overlap. */
  refuseOverlap(): void {
    const { body, surface } = this.model;
    if (!surface.closed) {
      return;
    }
    const samples = surface.facets.map(justUnder);
    const crossed = isMesh(body.cell)
      ? samples.findIndex(([middle]) => Math.abs(this.cellWinding(middle) - 1) > 0.75)
      : -1;
    if (crossed >= 0) {
      const cause = `has surfaces that overlap, at face ${surface.facets[crossed].face}, counting from 0`;
      throw invalid(surface.shells.length > 1 ? '/problem/cell' : FACE_POINTERS[body.cell.shape], cause);
    }
    const size = difference(this.box.high, this.box.low);
    for (const shift of blockOffsets(body).map((offsets) => shiftOf(body, offsets))) {
      const apart = lengthOf(shift) === 0 || shift.some((by, axis) => Math.abs(by) >= size[axis]);
      if (!apart && samples.flat().some((sample) => this.cellWinding(moved(sample, shift)) > 0.75)) {
        throw invalid(
          '/problem/lattice',
          `makes cells overlap: those that are [${shift.map((by) => +by.toPrecision(6))}] apart`,
        );
      }
    }
  }

  private cellWinding(point: Point): number {
    return this.windings.reduce((sum, winding) => sum + winding(point), 0);
  }
}

/** Points just under a facet: at its middle, and near its corners. */
function justUnder({ corners }: Facet): Point[] {
  const middle = combination(corners, Array(corners.length).fill(1 / corners.length));
  const spots = [middle, ...corners.map((corner) => combination([corner, middle], [0.9, 0.1]))];
  return spots.map((spot) => moved(spot, unit(areaVector(corners)), -4 * MESH_PRECISION * diameterOf(corners)));
}
