/** How `auto` chooses where the factors themselves are the result: by cost, up to the first method that is sure. */
import type { SystemOptions } from '../../schema/system.js';
import { attemptOf, type Choice, choice, suits } from './attempt.js';
import type { SystemShape } from './system.js';
import { ALWAYS_DIRECT_ORDER, MOST_DIRECT_BLOCKS, SMALL_ORDER, schurVariant } from './timing.js';

const WHY: Record<string, string> = {
  division: 'a circulant is diagonal after an FFT',
  substitution: 'triangular',
  'cyclic-reduction': 'block tridiagonal, so cyclic reduction is cheapest',
  'banded-lu': 'a narrow band',
  superfast: 'long, so the halved Schur algorithm is cheapest',
  schur: 'the factor is small enough to keep',
  'schur-augmented': 'the factor is too large to keep',
  gko: 'it needs pivoting',
  dense: 'no structured factorization is cheaper',
};
/** A method that takes more than this, some seconds, is not run just to be rid of a warning. */
const SECOND_OPINION_FLOPS = 5e10;
/** A transform mixes the real and the imaginary part, which would drown a complex step. */
const BY_TRANSFORMS = ['division', 'superfast', 'gko'];

export function factors(system: SystemShape, options: SystemOptions): Choice[] {
  const { matrix, whole, cholesky, faint } = system;
  const { toeplitz } = whole ?? matrix;
  const schur = toeplitz && !system.wantsFactor ? schurVariant(toeplitz) : 'schur';
  const isSure = (name: string): boolean =>
    name === 'dense' ||
    name === 'banded-lu' ||
    (!whole && (name === schur ? !!cholesky : !['superfast', 'cyclic-reduction'].includes(name)));
  const isApt = (name: string): boolean =>
    !(faint && BY_TRANSFORMS.includes(name)) &&
    !(name.startsWith('schur') && name !== schur) &&
    !(name === 'gko' && matrix.rows <= ALWAYS_DIRECT_ORDER) &&
    !(name === 'substitution' && system.triangular !== 'regular');
  const names = Object.keys(WHY).filter((name) => suits(system, name) && isApt(name));
  const plain = [schur, 'dense'].find((name) => names.includes(name) && isSure(name));
  if (plain && (system.wantsFactor || (cholesky && matrix.rows <= SMALL_ORDER.promised))) {
    return [choice(system, plain, system.wantsFactor ? 'the factor is asked for' : 'small')];
  }
  const ranked = names
    .map((name) => attemptOf(choice(system, name, WHY[name]), system, options))
    .sort((first, second) => first.cost.flops - second.cost.flops);
  const [best] = ranked;
  if (best.method.name === 'superfast' && (toeplitz?.levels[0].rows ?? 0) > MOST_DIRECT_BLOCKS) {
    return [{ method: best.method, why: best.why }];
  }
  const sure = ranked.findIndex(({ method }) => isSure(method.name));
  return ranked.map(({ method, why, cost }, at): Choice => {
    const dear = cost.flops > Math.max(SECOND_OPINION_FLOPS, 10 * best.cost.flops);
    // Those behind the sure one may be leaner.
    return { method, why, after: sure >= 0 && at > sure ? 'skipped' : dear ? 'failed' : undefined };
  });
}
