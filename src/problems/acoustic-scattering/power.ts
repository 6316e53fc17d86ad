/**
 * The power that a scattered field carries away, from its far field. The integral of pressure times velocity over the
 * surface would be a small difference of large terms at a low frequency.
 */
import { complex, polar, times } from '../../core/complex.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm, multiply } from '../../dense/multiply.js';
import { axpy, scaled } from '../../dense/vector.js';
import { gaussLegendre } from '../../equations/quadrature.js';
import { ELEMENT_LENGTH, FIRST_UNKNOWN, NODES, NORMAL, nodeCount, UNKNOWNS } from '../shared/acoustics/elements.js';
import { boxAround, diagonalOf, inner, moved, type Point, pointAt } from '../shared/acoustics/geometry.js';
import type { Kernel } from '../shared/acoustics/influence.js';
import type { BoundaryModel } from '../shared/acoustics/model.js';
import { phase, wave } from '../shared/acoustics/phase.js';
import type { Drive } from './sources.js';

const DIRECTIONS_AT_ONCE = 64;

/** For each direction d and unknown: ∫ e^{−ik d·y} (γ − a·ik d·n)/4π, the far field of the kernel in the unmoved cell. */
function farRows({ elements, order }: BoundaryModel, kernel: Kernel, directions: readonly Point[]): Matrix {
  const { k, dipoles, monopoles } = kernel;
  const rows = Matrix.zeros(directions.length, order, true);
  for (let at = 0; at < elements.length; at += ELEMENT_LENGTH) {
    const first = elements[at + FIRST_UNKNOWN];
    const normal = pointAt(elements.subarray(at + NORMAL));
    for (let node = 0; node < nodeCount(elements, at); node++) {
      const [x, y, z, weight] = elements.subarray(at + NODES + 4 * node);
      const { data } = rows.column(first + (elements[at + UNKNOWNS] > 1 ? node : 0));
      for (const [row, d] of directions.entries()) {
        const re = weight * monopoles[2 * first];
        const im = weight * (monopoles[2 * first + 1] - dipoles * k.re * inner(d, normal));
        wave(-k.re, 0, d[0] * x + d[1] * y + d[2] * z);
        data[2 * row] += re * phase[0] - im * phase[1];
        data[2 * row + 1] += re * phase[1] + im * phase[0];
      }
    }
  }
  return rows;
}

/** F(d), where the field tends to F·e^{ikr}/r: one row a direction, without the ground's part. */
function farField(
  model: BoundaryModel,
  kernel: Kernel,
  solved: Matrix,
  { flux, images }: Drive,
  directions: Point[],
): Matrix {
  const { order, places } = model;
  const phasesAt = (points: readonly Point[]): Matrix => {
    const phases = Matrix.zeros(directions.length, points.length, true);
    for (const [j, point] of points.entries()) {
      for (const [i, d] of directions.entries()) {
        phases.set(i, j, polar(1, -kernel.k.re * inner(d, point)));
      }
    }
    return phases;
  };
  const byPressure = farRows(model, kernel, directions);
  const byFlux = flux && farRows(model, model.fluxKernel(kernel.k, 0), directions);
  const shifts = phasesAt(places);
  const field = solved.like(directions.length);
  for (let column = 0; column < solved.cols; column++) {
    const byCell = multiply(byPressure, solved.column(column).reshape(order, places.length));
    if (flux && byFlux) {
      gemm(-1, 'N', byFlux, 'N', flux.column(column).reshape(order, places.length), 1, byCell);
    }
    const moving = scaled(shifts.reshape(shifts.rows * shifts.cols, 1), byCell.reshape(shifts.rows * shifts.cols, 1));
    gemm(1, 'N', moving.reshape(shifts.rows, shifts.cols), 'N', ones(places.length), 0, field.column(column));
  }
  for (const { column, place, strength } of images) {
    axpy(times(strength, complex(0.25 / Math.PI)), phasesAt([place]), field.column(column));
  }
  return field;
}

function ones(length: number): Matrix {
  return Matrix.tabulate(length, 1, () => 1).clone(true);
}

/** The radius of a ball that holds all the cells, and their images. */
function radiusOf({ pieces, places, ground }: BoundaryModel): number {
  const [cell, lattice] = [boxAround(pieces.flatMap(({ corners }) => corners)), boxAround(places)];
  const [low, high] = [moved(cell.low, lattice.low), moved(cell.high, lattice.high)];
  return diagonalOf({ low: ground ? [low[0], low[1], -high[2]] : low, high }) / 2;
}

/** ∫ |F|² dΩ / 2ρc for each column, by Gauss points in cos θ and equal azimuths. */
export function radiatedPower(
  model: BoundaryModel,
  kernel: Kernel,
  solved: Matrix,
  drive: Drive,
  impedance: number,
): Float64Array {
  const ka = kernel.k.re * radiusOf(model);
  const rings = Math.ceil(ka + 2 * Math.cbrt(ka)) + 3;
  const { points, weights } = gaussLegendre(rings);
  const power = new Float64Array(solved.cols);
  for (let first = 0; first < 2 * rings ** 2; first += DIRECTIONS_AT_ONCE) {
    const numbers = Array.from({ length: Math.min(DIRECTIONS_AT_ONCE, 2 * rings ** 2 - first) }, (_, at) => first + at);
    const directions = numbers.map((number): Point => {
      const z = 2 * points[number % rings] - 1;
      const { re, im } = polar(Math.sqrt(1 - z * z), (Math.PI * Math.floor(number / rings)) / rings);
      return [re, im, z];
    });
    const field = farField(model, kernel, solved, drive, directions);
    if (model.ground) {
      axpy(
        1,
        farField(
          model,
          kernel,
          solved,
          drive,
          directions.map(([x, y, z]) => [x, y, -z]),
        ),
        field,
      );
    }
    for (const [row, number] of numbers.entries()) {
      // Over a ground, only half of the sphere is there.
      const solidAngle = ((model.ground ? 1 : 2) * Math.PI * weights[number % rings]) / rings;
      for (let column = 0; column < power.length; column++) {
        power[column] += (solidAngle * (field.re(row, column) ** 2 + field.im(row, column) ** 2)) / (2 * impedance);
      }
    }
  }
  return power;
}
