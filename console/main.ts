/** The console's page: it sends requests, and follows one job at a time. */
import { Connection } from '../client/connection.js';
import { formatRequest } from '../client/format.js';
import { cancelJob, followJob, hasEnded, type Job, newIdempotencyKey, type Progress } from '../client/jobs.js';
import { describeProgress } from '../client/progress.js';
import type { components } from '../client/schema.js';
import { clearAnswer, showAnswer } from './answer.js';
import { byId } from './dom.js';
import { clearError, curlLine, editor, showError } from './editor.js';
import { convergence } from './figures.js';
import { showJobs } from './job-list.js';

type Schemas = components['schemas'];

const SERVICE_URL: string = new URL('.', location.href).href;
const KEY_ITEM = 'isodiag-api-key';
const LISTED_JOBS = 20;
const LIST_MILLISECONDS = 3000;
/** An error about the connection should show soon. A job that is being followed can be opened again. */
const RETRY_SECONDS = 10;
const MOST_SAMPLES = 600;

const keyInput = byId<HTMLInputElement>('key');
const examples = byId<HTMLSelectElement>('example');
const cancelButton = byId<HTMLButtonElement>('cancel');

/** The service does not give requests back, so those of this page are kept here, by job. */
const requests = new Map<string, string>();
let connection = new Connection({ url: SERVICE_URL });
let shown: { id?: string; controller: AbortController } = { controller: new AbortController() };
let listing = false;

async function refreshJobs(): Promise<void> {
  if (!listing) {
    return;
  }
  try {
    const { jobs } = await connection.json<Schemas['JobList']>(`/v1/jobs?limit=${LISTED_JOBS}`);
    showJobs(jobs, shown.id, { open: (id: string): Promise<void> => follow(async () => id), cancel });
    byId('jobs-note').textContent = jobs.length === 0 ? 'None yet.' : '';
  } catch (error) {
    byId('jobs-note').textContent = (error as Error).message;
  }
}

function cancel(id: string): Promise<void> {
  return cancelJob(connection, id).then(refreshJobs, showError);
}

function showStatus(text: string, job?: Job): void {
  Object.assign(byId('status'), { textContent: text, className: job?.status ?? '' });
  byId('progress').textContent = job ? (job.label ?? job.type) : '';
  cancelButton.disabled = job === undefined || hasEnded(job);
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

/** Shows the job that `find` names, in place of the one before, until it ends. `sent` is a new job's request. */
async function follow(find: () => Promise<string>, sent?: string): Promise<void> {
  shown.controller.abort();
  const current: typeof shown = { controller: new AbortController() };
  const { signal } = current.controller;
  let requestText = sent;
  const onError = (error: unknown): void => (signal.aborted ? undefined : showError(error, requestText));
  const addResidual = residualChart();
  shown = current;
  clearError();
  clearAnswer();
  showStatus('Sending…');
  byId('command').hidden = true;
  let job: Job | undefined;
  try {
    current.id = await find();
    signal.throwIfAborted();
    requestText = requests.get(current.id);
    if (requestText !== undefined) {
      byId<HTMLTextAreaElement>('curl').value = curlLine(SERVICE_URL, requestText, keyInput.value !== '');
      byId('command').hidden = false;
    }
    job = await followJob(connection, current.id, {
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
    if (job.status !== 'cancelled') {
      const problem = requestText === undefined ? undefined : JSON.parse(requestText.trim()).problem;
      await showAnswer(job, { connection, signal, problem, onError });
    }
  } catch (error) {
    if (job === undefined && !signal.aborted) {
      showStatus(current.id === undefined ? 'The request was not accepted.' : 'The job could not be followed.');
    }
    onError(error);
  }
}

function run(): Promise<void> {
  const body = editor.value;
  const submit = async (): Promise<string> => {
    const headers = { 'idempotency-key': newIdempotencyKey() };
    const { id } = await connection.json<Job>('/v1/jobs', { method: 'POST', body, headers });
    requests.set(id, body);
    return id;
  };
  return follow(submit, body);
}

function offerExamples({ problems }: Schemas['Catalogue']): void {
  const pick = (): void => {
    const { description, example } = problems[examples.selectedIndex];
    byId('about').textContent = description.replaceAll('`', '');
    editor.value = formatRequest(example);
    clearError();
  };
  examples.replaceChildren(...problems.map(({ type }) => new Option(type)));
  examples.onchange = pick;
  if (editor.value === '') {
    pick();
  }
}

/** The key lasts as long as the tab. */
async function connect(): Promise<void> {
  clearError();
  listing = false;
  try {
    const apiKey = keyInput.value.trim();
    connection = new Connection({ url: SERVICE_URL, apiKey, retrySeconds: RETRY_SECONDS });
    const catalogue = await connection.json<Schemas['Catalogue']>('/v1/problems');
    sessionStorage.setItem(KEY_ITEM, apiKey);
    if (examples.length === 0) {
      offerExamples(catalogue);
    }
    listing = true;
    await refreshJobs();
  } catch (error) {
    showError(error);
  }
}

async function keepListing(): Promise<void> {
  if (!document.hidden) {
    await refreshJobs();
  }
  setTimeout(keepListing, LIST_MILLISECONDS);
}

byId('key-form').onsubmit = (event: Event): void => {
  event.preventDefault();
  connect();
};
byId('run').onclick = run;
cancelButton.onclick = (): void => {
  byId('run').focus();
  cancel(shown.id as string);
};
document.onkeydown = (event: KeyboardEvent): void => {
  if (event.key === 'Enter' && (event.ctrlKey || event.metaKey) && !event.repeat) {
    event.preventDefault();
    run();
  }
};
keyInput.value = sessionStorage.getItem(KEY_ITEM) ?? '';
connect();
keepListing();
