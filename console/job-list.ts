import { hasEnded, type Job } from '../client/jobs.js';
import { button, byId, element } from './dom.js';
import { linkTo, type Place } from './place.js';

/** Rows are kept from one refresh to the next, so that the keyboard's focus stays where it is. */
const rows = new Map<string, { item: HTMLElement; update(job: Job, shown: Place): void }>();

function addRow({ id, label, type, createdAt }: Job, cancelJob: (id: string) => void): void {
  const name = label || type;
  const open = element('a', { href: linkTo({ job: id }), className: 'open', title: `${name}\n${id}` }, name);
  const compare = element('a', { ariaLabel: `Compare with ${name}` }, 'Compare');
  const onCancel = (): void => {
    open.focus();
    cancelJob(id);
  };
  const cancel = button('Cancel', onCancel, `Cancel ${name}`);
  const time = element('span', { className: 'quiet' }, new Date(createdAt).toLocaleTimeString());
  const status = element('span', {});
  const update = (job: Job, shown: Place): void => {
    Object.assign(status, { textContent: job.status, className: job.status });
    open.ariaCurrent = String(id === shown.job || id === shown.with);
    compare.href = linkTo({ job: shown.job, with: id });
    compare.hidden = job.status !== 'succeeded' || shown.job === undefined || open.ariaCurrent === 'true';
    cancel.hidden = hasEnded(job);
    time.hidden = !hasEnded(job);
  };
  rows.set(id, { item: element('li', {}, open, compare, status, cancel, time), update });
}

export function showJobs(jobs: Job[], shown: Place, cancelJob: (id: string) => void): void {
  const list = byId('jobs');
  for (const [id, { item }] of rows) {
    if (!jobs.some((job) => job.id === id)) {
      item.remove();
      rows.delete(id);
    }
  }
  for (const [index, job] of jobs.entries()) {
    if (!rows.has(job.id)) {
      addRow(job, cancelJob);
      list.insertBefore(rows.get(job.id)?.item as Node, list.children[index] ?? null);
    }
    rows.get(job.id)?.update(job, shown);
  }
}
