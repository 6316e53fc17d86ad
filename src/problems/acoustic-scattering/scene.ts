/** Solves a scene at one frequency after another. */

import { complex } from '../../core/complex.js';
import type { SolveContext } from '../../core/context.js';
import { largest } from '../../core/extremes.js';
import { type NdArray, realArray } from '../../core/ndarray.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, columnNorms } from '../../dense/vector.js';
import { applied } from '../../operators/operator.js';
import type { SystemReport } from '../../solvers/structured.js';
import { type Assembled, Assembly } from '../shared/acoustics/assembly.js';
import { type Point, pointsOf } from '../shared/acoustics/geometry.js';
import type { Kernel } from '../shared/acoustics/influence.js';
import { Bodies } from '../shared/acoustics/inside.js';
import { BoundaryModel } from '../shared/acoustics/model.js';
import { DEFAULT_COUPLING } from '../shared/acoustics/schema.js';
import { frequencySweep, type SolveAt } from '../shared/acoustics/sweep.js';
import { checkGuess } from '../shared/matrix/system.js';
import { type Options, planScattering } from './definition.js';
import { chooseProbes, errorOf, type Probes } from './extinction.js';
import { radiatedPower } from './power.js';
import type { Scattering } from './schema.js';
import { type Drive, Sources } from './sources.js';

export type Arrays = Record<string, NdArray>;
export type FrequencyReport = SystemReport & Partial<Assembled['figures']> & { errorEstimate?: number };

/** Stands for a pressure of exactly zero in a ratio, whose logarithm would be infinite. */
const SILENCE = 1e-150;

export class Scene {
  readonly model: BoundaryModel;
  readonly assembly: Assembly;
  private readonly problem: Scattering;
  private readonly options: Options;
  private readonly sources: Sources;
  private readonly receivers: Point[];
  /** The rows of the receivers that a body holds. */
  private readonly hidden: number[];
  private readonly probes: Probes | undefined;
  private readonly admittances: Matrix | undefined;
  private readonly solveAt: SolveAt;

  /** Refuses what cannot be solved, and warns of the rest. */
  constructor(problem: Scattering, options: Options, context: SolveContext) {
    this.problem = problem;
    this.options = options;
    this.model = new BoundaryModel(problem, context);
    const bodies = new Bodies(this.model);
    bodies.refuseOverlap();
    this.sources = new Sources(problem, this.model, bodies);
    this.model.warnIfCoarse(largest(problem.frequencies.data));
    this.receivers = pointsOf(problem.receivers.data).map((place) => bodies.lifted(place));
    this.hidden = [...this.receivers.keys()].filter((row) => bodies.holds(this.receivers[row]));
    if (this.hidden.length > 0) {
      const which = `${this.hidden.length} of the receivers, the first in row ${this.hidden[0]}`;
      context.warn('receiver-inside', `A body holds ${which}. Their results are 0`);
    }
    this.probes = problem.wallWaves || options.estimateError === false ? undefined : chooseProbes(this.model, bodies);
    this.admittances = problem.admittanceByFrequency && toMatrix(problem.admittanceByFrequency).transposed();
    this.assembly = new Assembly(this.model, planScattering(problem, options).storage, context);
    this.solveAt = frequencySweep(this.assembly, options, context);
  }

  /** The results of frequency number `index`. */
  solve(index: number): { arrays: Arrays; report: FrequencyReport } {
    const { problem, model, assembly, sources, probes } = this;
    const { initialGuess } = this.options;
    const frequency = problem.frequencies.data[index];
    const k = model.wavenumber(complex(frequency));
    const coupling = problem.wallWaves ? 0 : (problem.coupling ?? DEFAULT_COUPLING) * model.meshSize;
    const kernel = model.pressureKernel(k, coupling, this.admittances?.column(index));
    const drive = sources.drive(kernel);
    const rhs = drive.sampled;
    checkGuess(initialGuess, rhs.rows, rhs.cols, true);
    if (drive.flux) {
      axpy(1, applied(assembly.matrix(model.fluxKernel(k, coupling)).matrix.operator, drive.flux), rhs);
    }
    const system = assembly.matrix(kernel);
    const guess = index === 0 && initialGuess ? (): Matrix => toMatrix(initialGuess) : undefined;
    const { x, report } = this.solveAt(`${frequency}`, system, rhs, guess);

    const scatteredTo = (places: readonly Point[]): Matrix => {
      const field = this.addLayers(kernel, x, drive, places, x.like(places.length));
      sources.addImages(k.re, drive.images, places, field);
      return field;
    };
    const arrays = this.receiverArrays(scatteredTo(this.receivers), sources.incident(k.re, this.receivers));
    if (problem.normalVelocity !== undefined) {
      arrays.radiatedPower = realArray(radiatedPower(model, kernel, x, drive, sources.impedance));
    }
    if (problem.surface) {
      arrays.surfacePressure = toArray(sources.surfacePressure(k, drive.images, x));
    }
    const left = probes && this.addLayers(kernel, x, drive, probes.under, sources.cancelled(k.re, probes.under));
    const errorEstimate = probes && left && errorOf(left, scatteredTo(probes.over));
    return { arrays, report: { ...report, ...system.figures, errorEstimate } };
  }

  /** Adds (D + ikβS)p − Sg to a field. */
  private addLayers(kernel: Kernel, solved: Matrix, { flux }: Drive, places: readonly Point[], field: Matrix): Matrix {
    this.model.addField(1, kernel, solved, places, field);
    if (flux) {
      this.model.addField(-1, this.model.fluxKernel(kernel.k, 0), flux, places, field);
    }
    return field;
  }

  /** Each `[R, S]` or `[R]`. */
  private receiverArrays(scattered: Matrix, incident: Matrix): Arrays {
    const { rows, cols } = scattered;
    const { incidentCount } = this.sources;
    for (const row of this.hidden) {
      scattered.rowRange(row, 1).clear();
      incident.rowRange(row, 1).clear();
    }
    const pressure = scattered.clone();
    axpy(1, incident, pressure);
    const size = (field: Matrix, i: number, j: number): number =>
      Math.max(SILENCE, Math.hypot(field.re(i, j), field.im(i, j)));
    const loss = (i: number, j: number): number => 20 * Math.log10(size(incident, i, j) / size(pressure, i, j));
    return {
      pressure: toArray(pressure),
      scattered: toArray(scattered),
      ...(incidentCount > 0 && { insertionLoss: toArray(Matrix.tabulate(rows, incidentCount, loss)) }),
      meanSquare: realArray(Float64Array.from(columnNorms(scattered.transposed()), (length) => length ** 2 / cols)),
    };
  }
}
