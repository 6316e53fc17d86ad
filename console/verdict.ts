/** What a job says of its own answer: the error estimate and the warnings, above the picture, and the report below. */
import { type Job, resultOf } from '../client/jobs.js';
import { element, formatNumber, prose } from './dom.js';
import { manualLink, typePage, warningPage } from './manual.js';

const MOST_LISTED_ITEMS = 12;

function percent(share: number): string {
  if (share >= 1) {
    return '100% or more';
  }
  return share > 0 && share < 1e-5 ? share.toExponential(1) : `${Number((100 * share).toPrecision(2))}%`;
}

function tile(title: Node | string, value: string, className = ''): HTMLElement {
  return element('div', { className }, element('dt', {}, title), element('dd', {}, value));
}

export function warningItem({ code, message }: { code: string; message: string }, type: string): HTMLElement {
  return element('li', { className: 'warning' }, manualLink(warningPage(code, type), code), ': ', ...prose(message));
}

export function verdictOf(job: Job): HTMLElement[] {
  const { report, arrays } = resultOf(job);
  const { errorEstimate, relativeResidual, warnings } = report;
  const title = manualLink(warningPage('under-resolved', job.type), 'Estimated error');
  const isCoarse = warnings.some(({ code }) => code === 'under-resolved');
  // A matrix problem has no error but its residual's. An equation without an estimate should say so.
  const isEquation = 'u' in arrays || job.type.startsWith('acoustic');
  const estimate =
    typeof errorEstimate === 'number'
      ? [tile(title, percent(errorEstimate), isCoarse ? 'estimate warning' : 'estimate')]
      : isEquation
        ? [tile(title, 'not estimated')]
        : [];
  const residual = typeof relativeResidual === 'number' ? relativeResidual.toExponential(1) : 'none';
  const tiles = [
    ...estimate,
    tile(manualLink('auto-and-checks', 'Residual'), residual),
    tile('Warnings', String(warnings.length || 'none'), warnings.length > 0 ? 'warning' : ''),
    tile('Unknowns', report.unknowns.toLocaleString('en')),
    tile('Solved in', `${Number(report.seconds.toPrecision(2))} s`),
    tile(manualLink(typePage(job.type), 'Method'), report.method),
  ];
  return [
    element('dl', { className: 'tiles' }, ...tiles),
    element('ul', { ariaLabel: 'Warnings' }, ...warnings.map((warning) => warningItem(warning, job.type))),
  ];
}

function describe(value: unknown): string {
  if (Array.isArray(value)) {
    const more = value.length > MOST_LISTED_ITEMS ? [`… ${value.length} in all`] : [];
    return [...value.slice(0, MOST_LISTED_ITEMS).map(describe), ...more].join('; ');
  }
  if (typeof value === 'object' && value !== null) {
    return Object.entries(value)
      .map(([key, member]) => `${key} ${describe(member)}`)
      .join(', ');
  }
  return typeof value === 'number' ? formatNumber(value) : String(value);
}

export function reportOf(job: Job): HTMLElement {
  const { warnings: _, ...fields } = resultOf(job).report;
  const rows = Object.entries(fields).flatMap(([key, value]) => [
    element('dt', {}, key),
    element('dd', {}, describe(value)),
  ]);
  return element('dl', { className: 'report' }, ...rows);
}
