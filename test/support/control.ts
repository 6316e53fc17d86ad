import { Lu } from '../../src/dense/lu.js';
import { Matrix } from '../../src/dense/matrix.js';

/**
 * A control problem by dense matrices on all nodes, with the control as the only unknown: no adjoint, stencil or
 * transform. `fields` has the problem's functions as JavaScript, of (point, t).
 */
export function denseControl(problem, fields) {
  const { domain, cells, time, regularization } = problem;
  const h = domain.map(([a, b], axis) => (b - a) / cells[axis]);
  const volume = h.reduce((a, b) => a * b);
  const tau = time.end / time.steps;
  let nodes: number[][] = [[]];
  for (const count of cells) {
    nodes = nodes.flatMap((node) => Array.from({ length: count + 1 }, (_, i) => [...node, i]));
  }
  const points = nodes.map((node) => node.map((i, axis) => domain[axis][0] + i * h[axis]));
  const walls = nodes.map((node) => [...node.keys()].filter((axis) => node[axis] % cells[axis] === 0));
  const inner = [...nodes.keys()].filter((i) => walls[i].length === 0);
  const onWalls = problem.control === 'boundary';
  const controlled = onWalls ? [...nodes.keys()].filter((i) => walls[i].length > 0) : inner;
  const entry = (i, j, derivedAxis) =>
    h.reduce((total, step, axis) => {
      const stencil = axis === derivedAxis ? [2 / step, -1 / step] : [(4 * step) / 6, step / 6];
      return total * (stencil[Math.abs(nodes[i][axis] - nodes[j][axis])] ?? 0);
    }, 1);
  const tabulate = (value) => nodes.map((_, i) => nodes.map((_, j) => value(i, j)));
  const mass = tabulate((i, j) => (problem.mass === 'consistent' ? entry(i, j, -1) : volume * Number(i === j)));
  const stiffness = tabulate((i, j) => h.reduce((sum, _, axis) => sum + entry(i, j, axis), 0));
  const measure = (i) =>
    (volume / 2 ** walls[i].length) *
    (problem.boundaryMeasure === 'volume' ? 1 : walls[i].reduce((sum, axis) => sum + 2 / h[axis], 0));
  const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
  const factors = new Lu(
    Matrix.tabulate(
      inner.length,
      inner.length,
      (i, j) => mass[inner[i]][inner[j]] + tau * stiffness[inner[i]][inner[j]],
    ),
  );
  const reaction = problem.reaction ? fields.reaction : () => 0;

  /** The states, and the cost, for the values of the control at `controlled`, step after step. */
  function simulate(values: ArrayLike<number>) {
    const states = [points.map((point) => fields.initial(point))];
    let cost = 0;
    for (let level = 1; level <= time.steps; level++) {
      const t = level * tau;
      const c = nodes.map(() => 0);
      controlled.forEach((i, k) => {
        c[i] = values[(level - 1) * controlled.length + k];
      });
      const u = points.map((point, i) => (onWalls ? c[i] : fields.boundary(point, t)));
      const given = points.map((point, i) => fields.source(point, t) + (onWalls ? 0 : c[i]));
      for (let sweep = 0; sweep < (problem.reaction ? 40 : 1); sweep++) {
        const gain = u.map((value, i) => states[level - 1][i] - value + tau * (given[i] + reaction(value)));
        const residual = Matrix.tabulate(
          inner.length,
          1,
          (k) => dot(mass[inner[k]], gain) - tau * dot(stiffness[inner[k]], u),
        );
        factors.solve(residual).data.forEach((change, k) => {
          u[inner[k]] += change;
        });
      }
      const squared = (v) =>
        dot(
          v,
          mass.map((row) => dot(row, v)),
        );
      const miss = u.map((value, i) => (walls[i].length > 0 ? 0 : value - fields.target(points[i], t)));
      const effort = onWalls ? controlled.reduce((sum, i) => sum + measure(i) * c[i] ** 2, 0) : squared(c);
      const halved = problem.quadrature === 'trapezoid' && (level === 1 || level === time.steps);
      cost += (halved ? 0.25 : 0.5) * tau * (squared(miss) + regularization * effort);
      states.push(u);
    }
    return { u: states.flat(), cost };
  }

  const count = controlled.length * time.steps;
  const pick = (control) =>
    Array.from({ length: count }, (_, at) => {
      const level = 1 + Math.floor(at / controlled.length);
      return control[level * nodes.length + controlled[at % controlled.length]];
    });

  /** For a linear problem: the cost is quadratic, so differences give its optimality system exactly. */
  function optimum() {
    const costAt = (...units) =>
      simulate(Array.from({ length: count }, (_, at) => units.filter((unit) => unit === at).length)).cost;
    const base = costAt();
    const single = Array.from({ length: count }, (_, i) => costAt(i));
    const hessian = Matrix.tabulate(count, count, (i, j) => costAt(i, j) - single[i] - single[j] + base);
    const descent = Matrix.tabulate(count, 1, (i) => base - single[i] + hessian.re(i, i) / 2);
    return new Lu(hessian).solve(descent).data;
  }
  return { simulate, pick, optimum };
}
