/** The result of a job: its picture, report, warnings and downloads. */
import type { NdArray } from '../client/arrays.js';
import type { Connection } from '../client/connection.js';
import { downloadArray, type Job, jobPath, resultOf } from '../client/jobs.js';
import { axesOf, COORDINATES, mainArray } from './axes.js';
import { byId, element, formatNumber } from './dom.js';
import { showNote, showPicture } from './picture.js';

const FORMATS = ['npy', 'csv', 'mtx', 'json'];
/** A longer array is left for the user to download. */
const MOST_DRAWN_ENTRIES = 2 ** 24;
const MOST_LISTED_ITEMS = 12;

export interface Showing {
  connection: Connection;
  /** Aborts when something else is shown. */
  signal: AbortSignal;
  /** The job's problem, if this page sent it. */
  problem?: Record<string, unknown>;
  onError(error: unknown): void;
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

/** A plain link could not carry the API key. */
function downloadButton(text: string, fileName: string, load: () => Promise<Blob>, showing: Showing): HTMLElement {
  const save = (blob: Blob): void => {
    const href = URL.createObjectURL(blob);
    element('a', { href, download: fileName }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  const onclick = (): Promise<void> => load().then(save, showing.onError);
  return element('button', { type: 'button', ariaLabel: `Download ${fileName}`, onclick }, text);
}

function showDownloads(job: Job, name: string, showing: Showing): void {
  const buttons = FORMATS.map((format) => {
    const path = `${jobPath(job.id)}/arrays/${encodeURIComponent(name)}?format=${format}`;
    const load = (): Promise<Blob> => showing.connection.send(path, {}, (response) => response.blob());
    return downloadButton(format, `${name}.${format}`, load, showing);
  });
  const report = async (): Promise<Blob> => new Blob([JSON.stringify(resultOf(job).report, undefined, 2)]);
  byId('downloads').replaceChildren('Download', ...buttons, downloadButton('report', 'report.json', report, showing));
}

export function clearAnswer(): void {
  byId('answer').hidden = true;
  byId('details').hidden = true;
  byId('warnings').replaceChildren();
  showNote('');
}

export async function showAnswer(job: Job, showing: Showing): Promise<void> {
  const { arrays: shapes, report } = resultOf(job);
  const { warnings, ...fields } = report;
  const rows = Object.entries(fields).flatMap(([key, value]) => [
    element('dt', {}, key),
    element('dd', {}, describe(value)),
  ]);
  byId('report').replaceChildren(...rows);
  byId('warnings').replaceChildren(...warnings.map(({ code, message }) => element('li', {}, `${code}: ${message}`)));

  const select = byId<HTMLSelectElement>('array');
  const load = (name: string): Promise<NdArray> => downloadArray(showing.connection, job, name, showing.signal);
  const grid = 'u' in shapes ? COORDINATES.filter((name) => name in shapes) : [];
  const draw = async (): Promise<void> => {
    const name = select.value;
    const entries = shapes[name].shape.reduce((total, length) => total * length, 1);
    showDownloads(job, name, showing);
    if (entries === 0 || entries > MOST_DRAWN_ENTRIES) {
      return showNote(entries === 0 ? 'This array is empty.' : 'This array is too large to draw here. Download it.');
    }
    const [array, ...coordinates] = await Promise.all([name, ...grid].map(load));
    if (select.value === name && !showing.signal.aborted) {
      const known = Object.fromEntries(grid.map((label, index) => [label, coordinates[index]]));
      showPicture(name, array, axesOf(name, shapes, known, showing.problem));
    }
  };
  const options = Object.entries(shapes).map(([value, { shape }]) =>
    element('option', { value }, `${value} [${shape.join(' × ')}]`),
  );
  select.replaceChildren(...options);
  select.value = mainArray(shapes);
  select.onchange = (): Promise<void> => draw().catch(showing.onError);
  byId('answer').hidden = false;
  byId('details').hidden = false;
  await draw();
}
