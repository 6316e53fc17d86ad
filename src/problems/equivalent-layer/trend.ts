/**
 * The regional field. A layer as wide as the grid cannot carry a level or a slope that goes on beyond it: its field
 * falls off with height, and theirs does not. A plane is harmonic, so it is the same at every height.
 */

/** level + slopes[0]·(i − the middle row) + slopes[1]·(j − the middle column) */
export interface Plane {
  level: number;
  slopes: [number, number];
}

/** With both axes scaled to [−1, 1], nodes whose variance in some direction is below this leave a slope to chance. */
const LEAST_SPREAD = 0.05;

/** A node's offsets from the middle of the grid, scaled to [−1, 1], and its value. */
type Sample = [u: number, v: number, value: number];

/**
 * Least squares on the observed nodes of the grid's border. If those are too few to hold the trend, as when a survey
 * lies inside a blank frame, the observed nodes beside gaps join them.
 */
export function fitTrend(
  kind: 'constant' | 'plane',
  values: Float64Array,
  shape: readonly number[],
  flags: Float64Array | undefined,
): Plane {
  const halves = shape.map((count) => (count - 1) / 2 || 1);
  let fit = momentsOf(rimOf(values, shape, flags, false));
  if (Number.isNaN(fit.level) || (kind === 'plane' && fit.spread < LEAST_SPREAD)) {
    fit = momentsOf(rimOf(values, shape, flags, true));
  }
  const { level, middle, slopes } = fit;
  if (kind === 'constant') {
    return { level, slopes: [0, 0] };
  }
  return {
    level: level - slopes[0] * middle[0] - slopes[1] * middle[1],
    slopes: [slopes[0] / halves[0], slopes[1] / halves[1]],
  };
}

/** Adds `factor` times the plane to a grid, at the nodes that `flags` keeps. */
export function addPlane(
  factor: number,
  { level, slopes }: Plane,
  [rows, cols]: readonly number[],
  values: Float64Array,
  flags?: Float64Array,
): void {
  for (let i = 0, at = 0; i < rows; i++) {
    const first = level + slopes[0] * (i - (rows - 1) / 2) - (slopes[1] * (cols - 1)) / 2;
    for (let j = 0; j < cols; j++, at++) {
      values[at] += factor * (flags ? flags[at] : 1) * (first + slopes[1] * j);
    }
  }
}

function rimOf(
  values: Float64Array,
  [rows, cols]: readonly number[],
  flags: Float64Array | undefined,
  besideGaps: boolean,
): Sample[] {
  const scaled = (index: number, count: number): number => (2 * index - count + 1) / (count - 1 || 1);
  const isGap = (at: number): boolean => flags?.[at] === 0;
  const samples: Sample[] = [];
  for (let i = 0, at = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++, at++) {
      const onBorder = i === 0 || j === 0 || i === rows - 1 || j === cols - 1;
      if ((onBorder || (besideGaps && [at - 1, at + 1, at - cols, at + cols].some(isGap))) && !isGap(at)) {
        samples.push([scaled(i, rows), scaled(j, cols), values[at]]);
      }
    }
  }
  return samples;
}

/** The mean value at the mean place, the slopes, and the least variance of the places in any direction. */
function momentsOf(samples: Sample[]): { level: number; middle: number[]; slopes: number[]; spread: number } {
  const meanOf = (term: (sample: Sample) => number): number =>
    samples.reduce((sum, sample) => sum + term(sample), 0) / samples.length;
  const means = [0, 1, 2].map((a) => meanOf((sample) => sample[a]));
  const covariance = (a: number, b: number): number =>
    meanOf((sample) => (sample[a] - means[a]) * (sample[b] - means[b]));
  const [uu, uv, vv] = [covariance(0, 0), covariance(0, 1), covariance(1, 1)];
  const [ud, vd] = [covariance(0, 2), covariance(1, 2)];
  const trace = uu + vv;
  const determinant = uu * vv - uv * uv;
  // Nodes on one line give the slope along it, and none across.
  const slopes =
    determinant > 1e-12 * trace ** 2
      ? [(vv * ud - uv * vd) / determinant, (uu * vd - uv * ud) / determinant]
      : [ud, vd].map((moment) => moment / (trace || 1));
  return { level: means[2], middle: means.slice(0, 2), slopes, spread: trace / 2 - Math.hypot((uu - vv) / 2, uv) };
}
