/** The weights of the cubic through the four nodes nearest to a position, which is counted in cells from node 0. */
export interface Cubic {
  first: number;
  weights: number[];
}

export function cubicAt(position: number, nodes: number): Cubic {
  const first = Math.max(0, Math.min(nodes - 4, Math.floor(position) - 1));
  const [a, b, c, d] = [0, 1, 2, 3].map((node) => position - first - node);
  return { first, weights: [(-b * c * d) / 6, (a * c * d) / 2, (-a * b * d) / 2, (a * b * c) / 6] };
}

export function interpolate({ first, weights }: Cubic, valueAt: (node: number) => number): number {
  return weights.reduce((sum, weight, at) => sum + weight * valueAt(first + at), 0);
}
