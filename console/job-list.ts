import { hasEnded, type Job } from '../client/jobs.js';
import { byId, element } from './dom.js';

export interface JobActions {
  open(id: string): void;
  cancel(id: string): void;
}

/** Rows are kept from one refresh to the next, so that the keyboard's focus stays where it is. */
const rows = new Map<string, { item: HTMLElement; update(job: Job, isShown: boolean): void }>();

function addRow({ id, label, type, createdAt }: Job, actions: JobActions): void {
  const name = label || type;
  const open = element('button', { type: 'button', className: 'open', title: `${name}\n${id}` }, name);
  const cancel = element('button', { type: 'button', ariaLabel: `Cancel ${name}` }, 'Cancel');
  const time = element('span', { className: 'quiet' }, new Date(createdAt).toLocaleTimeString());
  const status = element('span', {});
  open.onclick = (): void => actions.open(id);
  cancel.onclick = (): void => {
    open.focus();
    actions.cancel(id);
  };
  const update = (job: Job, isShown: boolean): void => {
    Object.assign(status, { textContent: job.status, className: job.status });
    open.ariaCurrent = String(isShown);
    cancel.hidden = hasEnded(job);
    time.hidden = !hasEnded(job);
  };
  rows.set(id, { item: element('li', {}, open, status, cancel, time), update });
}

export function showJobs(jobs: Job[], shownId: string | undefined, actions: JobActions): void {
  const list = byId('jobs');
  for (const [id, { item }] of rows) {
    if (!jobs.some((job) => job.id === id)) {
      item.remove();
      rows.delete(id);
    }
  }
  for (const [index, job] of jobs.entries()) {
    if (!rows.has(job.id)) {
      addRow(job, actions);
      list.insertBefore(rows.get(job.id)?.item as Node, list.children[index] ?? null);
    }
    rows.get(job.id)?.update(job, job.id === shownId);
  }
}
