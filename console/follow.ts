/** Follows the job that the page shows, and keeps the list of recent ones. */
import { cancelJob, followJob, hasEnded, type Job, type Progress } from '../client/jobs.js';
import { describeProgress } from '../client/progress.js';
import type { components } from '../client/schema.js';
import { clearAnswer, showAnswer, showRequest } from './answer.js';
import { byId, prose } from './dom.js';
import { clearError, showError } from './editor.js';
import { convergence } from './figures.js';
import { showJobs } from './job-list.js';
import { currentPlace, linkTo, type Place } from './place.js';
import { foldPreview } from './preview.js';
import { requestOf, service } from './service.js';

const LISTED_JOBS = 20;
const MOST_SAMPLES = 600;

let showing = new AbortController();

export async function refreshJobs(): Promise<void> {
  try {
    const { jobs } = await service.connection.json<components['schemas']['JobList']>(`/v1/jobs?limit=${LISTED_JOBS}`);
    showJobs(jobs, currentPlace(), cancel);
    byId('jobs-note').textContent = jobs.length === 0 ? 'None yet.' : '';
  } catch (error) {
    byId('jobs-note').textContent = (error as Error).message;
  }
}

export function cancel(id: string): Promise<void> {
  return cancelJob(service.connection, id).then(refreshJobs, showError);
}

function showStatus(text: string, job?: Job): void {
  Object.assign(byId('status'), { textContent: text, className: job?.status ?? '' });
  byId('progress').textContent = job ? (job.label ?? job.type) : '';
  byId<HTMLButtonElement>('cancel').disabled = job === undefined || hasEnded(job);
  byId('link').hidden = job === undefined;
  byId<HTMLAnchorElement>('link').href = byId<HTMLAnchorElement>('alone').href = linkTo({ job: job?.id });
}

/** Returns the function that adds a residual to the chart, which starts empty. */
function residualChart(): (residual: number | undefined, isFinal?: boolean) => void {
  const chart = byId('convergence');
  const started = performance.now();
  let samples: [number, number][] = [];
  chart.replaceChildren();
  return (residual: number | undefined, isFinal?: boolean): void => {
    if (residual && !(isFinal && samples.length === 0)) {
      samples = samples.length < MOST_SAMPLES ? samples : samples.filter((_, index) => index % 2 === 0);
      samples.push([(performance.now() - started) / 1000, residual]);
      chart.replaceChildren(convergence(chart.clientWidth, samples));
    }
  };
}

/** Clears the page for the next thing to show. The signal aborts when that is cleared in its turn. */
export function begin(status: string): AbortSignal {
  showing.abort();
  showing = new AbortController();
  clearError();
  clearAnswer();
  showRequest();
  showStatus(status);
  byId('failure').textContent = '';
  byId('welcome').hidden = true;
  byId('convergence').replaceChildren();
  return showing.signal;
}

async function watch(id: string, signal: AbortSignal): Promise<Job> {
  const addResidual = residualChart();
  const job = await followJob(service.connection, id, {
    signal,
    onStatus: (changed: Job): void => {
      showStatus(changed.status, changed);
      refreshJobs();
    },
    onProgress: (progress: Progress): void => {
      byId('progress').textContent = describeProgress(progress);
      addResidual(progress.residual);
    },
  });
  addResidual(job.result?.report.relativeResidual, true);
  return job;
}

/** The status and the warnings head the answer, and must be seen wherever the page was scrolled to. */
function reveal(): void {
  const panel = byId('result-panel');
  const { top } = panel.getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) {
    panel.scrollIntoView();
  }
}

/** Shows a job, or two, in place of what was there. */
export async function show(place: Place): Promise<void> {
  const signal = begin(place.job ? 'Opening…' : 'Run a request, or open a recent job.');
  if (!place.job) {
    byId('welcome').hidden = false;
    return refreshJobs();
  }
  foldPreview();
  showRequest(place.job);
  reveal();
  let job: Job | undefined;
  try {
    job = await watch(place.job, signal);
    const others = place.with ? [await followJob(service.connection, place.with, { signal })] : [];
    if (job.status !== 'cancelled' && !signal.aborted) {
      showAnswer([job, ...others], place, signal);
      reveal();
    }
  } catch (error) {
    if (!signal.aborted) {
      showStatus(job?.status ?? 'The job could not be opened.', job);
      const whose = job?.result ? 'The second job: ' : '';
      byId('failure').replaceChildren(whose, ...prose((error as Error).message));
      if (job?.error) {
        showError(error, requestOf(job.id));
      }
    }
  }
}
