import type { SolveContext } from '../core/context.js';
import { largest } from '../core/extremes.js';
import { joinColumns, type Matrix } from '../dense/matrix.js';
import { multiply } from '../dense/multiply.js';
import { orthonormalImages, truncatedQr } from '../dense/qr.js';
import { scaleByPowerOfTwo, toUnitColumns } from '../dense/vector.js';
import { applied, inField } from '../operators/operator.js';
import type { StructuredMatrix } from '../operators/structured.js';
import { defaultHistory, type SystemOptions } from '../schema/system.js';
import { StructuredSolver, type StructuredTask, type SystemReport } from './structured.js';

const DEPENDENT = 1e-12;

/**
 * Solves systems one after another. On the same matrix it keeps the recycled space; on a new one of the same size it
 * starts from the best combination of the latest solutions.
 */
export class SequenceSolver {
  private readonly options: SystemOptions;
  private readonly solver: StructuredSolver;
  private solutions: Matrix[] = [];
  private previous: StructuredMatrix | undefined;

  constructor(options: SystemOptions, context: SolveContext) {
    this.options = options;
    this.solver = new StructuredSolver(options, context);
  }

  /** The answer is kept for later guesses, so it must not be changed. */
  solve(task: StructuredTask & { b: Matrix }): { x: Matrix; report: SystemReport } {
    const { shape, matrix, b, offers } = task;
    const depth = this.options.history ?? defaultHistory(b.cols);
    const isComplex = matrix.complex || b.complex;
    const usable = this.solutions.filter((x) => x.rows === b.rows && (isComplex || !x.complex));
    let products = 0;
    let { guess } = task;
    if (matrix !== this.previous && depth > 0 && usable.length > 0) {
      const target = b.clone(isComplex);
      guess = (): Matrix => {
        const basis = basisOf(usable.slice(-depth), isComplex);
        products += basis.cols;
        return bestCombination(matrix, basis, target);
      };
    }
    const { x, report } = this.solver.solve({ shape, matrix, b, guess, offers });
    this.previous = matrix;
    this.solutions = depth > 0 ? [...this.solutions, x].slice(-depth) : [];
    return { x, report: { ...report, products: products + (report.products ?? 0) } };
  }
}

function basisOf(solutions: Matrix[], isComplex: boolean): Matrix {
  return truncatedQr(toUnitColumns(joinColumns(solutions).clone(isComplex)), DEPENDENT).q;
}

/** W·argmin‖B − A·W·Y‖. */
function bestCombination(matrix: StructuredMatrix, basis: Matrix, b: Matrix): Matrix {
  const { q, combine } = orthonormalImages(applied(inField(matrix.inCallerOrder(), b.complex), basis));
  return scaleByPowerOfTwo(-matrix.exponent, multiply(combine(basis), multiply(q, b, 'C')));
}

/** The report on many solves: total products, mean iterations, the worst residual, the last method, and each one's own. */
export function summarize(reports: readonly SystemReport[]): SystemReport & { systems: SystemReport[] } {
  const { method, preconditioner, reason, deflationRank } = reports[reports.length - 1];
  const total = (field: 'iterations' | 'products'): number =>
    reports.reduce((sum, report) => sum + (report[field] ?? 0), 0);
  const most = (field: 'rhsRank' | 'conditionEstimate' | 'balancedConditionEstimate'): number | undefined => {
    const values = reports.flatMap((report) => report[field] ?? []);
    return values.length > 0 ? largest(values) : undefined;
  };
  return {
    method,
    preconditioner,
    reason,
    deflationRank,
    iterations: total('iterations') / reports.length,
    products: total('products'),
    rhsRank: most('rhsRank'),
    conditionEstimate: most('conditionEstimate'),
    balancedConditionEstimate: most('balancedConditionEstimate'),
    relativeResidual: largest(reports.map((report) => report.relativeResidual)),
    systems: reports.map((one) => ({
      method: one.method,
      iterations: one.iterations,
      products: one.products,
      relativeResidual: one.relativeResidual,
    })),
  };
}
