/** What can be said of the request before it runs: whether the service takes it, its size, and its body in 3D. */
import { IsodiagError } from '../client/error.js';
import type { components } from '../client/schema.js';
import { byId, element, prose, quiet } from './dom.js';
import { clearError, draftRequest, markError, requestText } from './editor.js';
import { valueAt } from './fields.js';
import { manualLink, typePage } from './manual.js';
import { type Problem, service, withArrays } from './service.js';
import type { Setting } from './solids.js';
import type { Stage } from './stage.js';
import { warningItem } from './verdict.js';

type Estimate = components['schemas']['Estimate'];

const PAUSE_MILLISECONDS = 400;
const MOST_CHECKED_CHARACTERS = 2_000_000;
const DRAWN_FIELDS = ['cell', 'lattice', 'ground', 'element', 'subdivide', 'pointSources', 'planeWaves', 'receivers'];

const preview = byId<HTMLDetailsElement>('preview');
let timer: ReturnType<typeof setTimeout> | undefined;
let stage: Stage | undefined;
/** The fields that the picture is of, as JSON. */
let drawn = '';

function costOf({ unknowns, memoryBytes, memoryLimitBytes }: Estimate): HTMLElement {
  const megabytes = (bytes: number): string => `${Math.ceil(bytes / 1e6).toLocaleString('en')} MB`;
  const cost = `${unknowns.toLocaleString('en')} unknowns, about ${megabytes(memoryBytes)}`;
  return memoryBytes > memoryLimitBytes
    ? element('span', { className: 'failed' }, `Too large: ${cost}. A job may have ${megabytes(memoryLimitBytes)}.`)
    : element('span', {}, `Valid: ${cost}.`);
}

async function check(): Promise<void> {
  const body = requestText();
  if (body.length > MOST_CHECKED_CHARACTERS) {
    return;
  }
  const estimate = service.connection.json<Estimate>('/v1/estimate', { method: 'POST', body });
  const outcome = await estimate.catch((error: IsodiagError) => error);
  // The error of a run says the same, and is already there.
  if (body === requestText() && byId('error').textContent === '') {
    byId('check').replaceChildren(
      outcome instanceof IsodiagError
        ? element('span', { className: 'failed' }, ...prose(markError(outcome).words))
        : costOf(outcome),
    );
  }
}

async function drawBody(problem: Problem, type: string): Promise<void> {
  const given = Object.fromEntries(DRAWN_FIELDS.map((key) => [key, problem[key]]));
  const wanted = JSON.stringify(given);
  if (wanted === drawn) {
    return;
  }
  drawn = wanted;
  const notes = byId('preview-notes');
  try {
    const [{ Stage, bodySolid }, setting] = await Promise.all([import('./stage.js'), withArrays(given)]);
    if (wanted === drawn) {
      const solid = bodySolid(setting as Setting);
      const { elements, places, refusal, warnings = [] } = solid;
      stage ??= new Stage('The body, its sources and its receivers');
      byId('preview-stage').replaceChildren(stage.show(solid).element);
      notes.replaceChildren(
        quiet(`${places.length} ${places.length === 1 ? 'cell' : 'cells'} of ${elements.length} elements`),
        element('p', { className: 'fault' }, ...prose(refusal ?? '')),
        element('ul', {}, ...warnings.map((warning) => warningItem(warning, type))),
      );
    }
  } catch (error) {
    if (wanted === drawn) {
      // A field that is half written fails in the geometry, with words that would not help. The check names it.
      const reason = error instanceof TypeError ? 'Its fields are not yet complete.' : (error as Error).message;
      notes.replaceChildren(quiet(`The body cannot be drawn. ${reason}`));
      byId('preview-stage').replaceChildren();
      drawn = '';
    }
  }
}

function describe(descriptions: Map<string, string>): void {
  const problem = valueAt(draftRequest(), ['problem']) as Problem | undefined;
  const type = String(problem?.type);
  const about = descriptions.get(type);
  byId('about').replaceChildren(
    ...(about ? [...prose(about), ' ', manualLink(typePage(type), 'Its page in the manual')] : []),
  );

  preview.hidden = problem?.cell === undefined;
  // A closed preview is drawn when it is opened.
  preview.ontoggle = (): unknown => preview.open && !preview.hidden && drawBody(problem as Problem, type);
  preview.dispatchEvent(new Event('toggle'));
}

/** Returns what to call when the request has changed. `descriptions` are those of the problem types. */
export function previewer(descriptions: Map<string, string>): () => void {
  return (): void => {
    byId('check').textContent = '';
    preview.open = true;
    clearTimeout(timer);
    // The editor takes no change while it reports one.
    queueMicrotask(clearError);
    timer = setTimeout(() => {
      describe(descriptions);
      check();
    }, PAUSE_MILLISECONDS);
  };
}

/** Makes room for an answer. */
export function foldPreview(): void {
  preview.open = false;
  byId('check').textContent = '';
}
