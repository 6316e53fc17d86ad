/** The console's page: it connects to the service, and sends requests. */
import { formatRequest } from '../client/format.js';
import { type Job, newIdempotencyKey } from '../client/jobs.js';
import { assistance } from './assist.js';
import { byId } from './dom.js';
import { clearError, extendEditor, onEdit, requestText, setRequestText, showError } from './editor.js';
import { type ApiDocument, type Catalogue, RequestFields } from './fields.js';
import { begin, cancel, refreshJobs, show } from './follow.js';
import { currentPlace, pushPlace } from './place.js';
import { previewer } from './preview.js';
import { keepRequest, type Problem, requestOf, service, tryStorage, useKey } from './service.js';
import { acceptFiles } from './uploads.js';

const KEY_ITEM = 'isodiag-api-key';
const DRAFT_ITEM = 'isodiag-draft';
const LIST_MILLISECONDS = 3000;
const SCATTERING = 'acoustic-scattering';

const keyInput = byId<HTMLInputElement>('key');
const examples = byId<HTMLSelectElement>('example');
let isConnected = false;

async function run(): Promise<void> {
  const body = requestText();
  const signal = begin('Sending…');
  try {
    const headers = { 'idempotency-key': newIdempotencyKey() };
    const { id } = await service.connection.json<Job>('/v1/jobs', { method: 'POST', body, headers });
    keepRequest(id, body);
    if (!signal.aborted) {
      pushPlace({ job: id });
      await show({ job: id });
    }
  } catch (error) {
    if (!signal.aborted) {
      begin('The request was not accepted.');
      if (currentPlace().job) {
        pushPlace({});
      }
      byId('check').textContent = '';
      showError(error, body);
    }
  }
}

/** Scattering asks for the pressure on its body as well, since here there is a picture to put it on. */
function exampleOf({ problems }: Catalogue, type: string): unknown {
  const { example } = problems.find((entry) => entry.type === type) ?? problems[0];
  return type === SCATTERING ? { ...example, problem: { ...(example.problem as Problem), surface: true } } : example;
}

function equipEditor(catalogue: Catalogue, document: ApiDocument): void {
  const fields = new RequestFields(document, catalogue);
  const { parameters } = document.paths['/v1/arrays'].post;
  extendEditor(assistance(fields));
  acceptFiles({ fields, parameters, meshExample: exampleOf(catalogue, SCATTERING) });
  onEdit(previewer(new Map(catalogue.problems.map(({ type, description }) => [type, description]))));
  onEdit(() => tryStorage(() => sessionStorage.setItem(DRAFT_ITEM, requestText())));
  const texts = catalogue.problems.map(({ type }) => formatRequest(exampleOf(catalogue, type)));
  examples.replaceChildren(...catalogue.problems.map(({ type }) => new Option(type)));
  examples.onchange = (): void => setRequestText(texts[examples.selectedIndex]);
  // An edited example is none, so that picking it again brings it back.
  onEdit(() => {
    examples.selectedIndex = texts.indexOf(requestText());
  });
  const draft = requestText() || tryStorage(() => sessionStorage.getItem(DRAFT_ITEM));
  setRequestText(draft || requestOf(currentPlace().job ?? '') || texts[0]);
}

/** The key lasts as long as the tab. */
async function connect(): Promise<void> {
  clearError();
  isConnected = false;
  try {
    const apiKey = keyInput.value.trim();
    useKey(apiKey);
    const [catalogue, document] = await Promise.all([
      service.connection.json<Catalogue>('/v1/problems'),
      service.connection.json<ApiDocument>('/openapi.precise.json'),
    ]);
    tryStorage(() => sessionStorage.setItem(KEY_ITEM, apiKey));
    if (examples.length === 0) {
      equipEditor(catalogue, document);
    }
    isConnected = true;
    await show(currentPlace());
  } catch (error) {
    showError(error);
  }
}

async function keepListing(): Promise<void> {
  if (isConnected && !document.hidden) {
    await refreshJobs();
  }
  setTimeout(keepListing, LIST_MILLISECONDS);
}

byId('key-form').onsubmit = (event: Event): void => {
  event.preventDefault();
  connect();
};
byId('run').onclick = run;
byId('cancel').onclick = (): void => {
  byId('run').focus();
  cancel(currentPlace().job as string);
};
document.onkeydown = (event: KeyboardEvent): void => {
  if (event.key === 'Enter' && (event.ctrlKey || event.metaKey) && !event.repeat) {
    event.preventDefault();
    run();
  }
};
window.onhashchange = (): Promise<void> => show(currentPlace());
keyInput.value = tryStorage(() => sessionStorage.getItem(KEY_ITEM)) ?? '';
connect();
keepListing();
