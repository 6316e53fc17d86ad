/** The result of a job, or of two: verdicts, pictures, downloads and reports. */
import { type Job, jobPath, resultOf } from '../client/jobs.js';
import { mainArray } from './axes.js';
import { differenceOf } from './difference.js';
import { button, byId, element, formatNumber, prose, quiet } from './dom.js';
import { setRequestText, showError } from './editor.js';
import { areAlike, pictureOf } from './picture.js';
import { type Place, rewritePlace } from './place.js';
import { requestOf, SERVICE_URL, service } from './service.js';
import { loadSheet, type Sheet, staged } from './sheets.js';
import { reportOf, verdictOf } from './verdict.js';

const FORMATS = ['npy', 'csv', 'mtx', 'json'];

function captionOf({ label, type }: Job, index: number): string {
  return `${'AB'[index]}: ${label || type}`;
}

/** A plain link could not carry the API key. */
function downloadButton(text: string, fileName: string, load: () => Promise<Blob>): HTMLElement {
  const save = (blob: Blob): void => {
    const href = URL.createObjectURL(blob);
    element('a', { href, download: fileName }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  return button(text, () => load().then(save, showError), `Download ${fileName}`);
}

function showDownloads([job, other]: Job[], name: string): void {
  const buttons = FORMATS.map((format) => {
    const path = `${jobPath(job.id)}/arrays/${encodeURIComponent(name)}?format=${format}`;
    const load = (): Promise<Blob> => service.connection.send(path, {}, (response) => response.blob());
    return downloadButton(format, `${name}.${format}`, load);
  });
  const report = async (): Promise<Blob> => new Blob([JSON.stringify(resultOf(job).report, undefined, 2)]);
  const title = other ? 'Download A' : 'Download';
  byId('downloads').replaceChildren(title, ...buttons, downloadButton('report', 'report.json', report));
}

/** The command for a POSIX shell. It names the key's variable, and never holds the key. */
function curlLine(request: string): string {
  const quote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
  const key = service.hasKey ? ' -H "Authorization: Bearer $ISODIAG_API_KEY"' : '';
  return `curl ${quote(`${SERVICE_URL}v1/solve`)}${key} -d ${quote(request.trim().replace(/\s*\n\s*/g, ' '))}`;
}

export function showRequest(id?: string): void {
  const request = id === undefined ? undefined : requestOf(id);
  byId('command').hidden = request === undefined;
  if (request !== undefined) {
    byId<HTMLTextAreaElement>('curl').value = curlLine(request);
    byId('edit').onclick = (): void => {
      setRequestText(request);
      byId('request-panel').scrollIntoView({ block: 'nearest' });
    };
  }
}

async function differencePicture([first, second]: Sheet[], job: Job, signal: AbortSignal): Promise<HTMLElement[]> {
  const { array, axes, relative, interpolated } = differenceOf(first, second);
  const where =
    interpolated.length > 0 ? `, on the coarser nodes in ${interpolated.join(', ')}, by linear interpolation` : '';
  const region = [first, second].find((sheet) =>
    sheet.axes.every((axis, index) => axis.length === axes[index].length),
  )?.region;
  const sheet = await staged({ name: first.name, isDifference: true, array, axes, region }, job, signal);
  return [
    element('p', { id: 'distance' }, `‖A − B‖ / ‖A‖ = ${formatNumber(relative)}${where}.`),
    pictureOf([sheet], signal),
  ];
}

async function pictures(jobs: Job[], name: string, asDifference: boolean, signal: AbortSignal): Promise<HTMLElement[]> {
  const loaded = await Promise.all(jobs.map((job) => loadSheet(job, name, signal)));
  if (asDifference) {
    return differencePicture(loaded, jobs[0], signal);
  }
  const sheets = await Promise.all(
    jobs.map((job, index) => staged({ ...loaded[index], caption: jobs[1] && captionOf(job, index) }, job, signal)),
  );
  return areAlike(sheets) ? [pictureOf(sheets, signal)] : sheets.map((sheet) => pictureOf([sheet], signal));
}

export function clearAnswer(): void {
  byId('answer').hidden = true;
  for (const id of ['verdicts', 'picture', 'report']) {
    byId(id).replaceChildren();
  }
}

/** `signal` aborts when something else is shown. */
export function showAnswer(jobs: Job[], place: Place, signal: AbortSignal): void {
  const column = (job: Job, index: number, ...parts: HTMLElement[]): HTMLElement =>
    element('div', { className: 'stack' }, element('h3', {}, jobs[1] ? captionOf(job, index) : ''), ...parts);
  byId('verdicts').replaceChildren(...jobs.map((job, index) => column(job, index, ...verdictOf(job))));
  byId('report').replaceChildren(...jobs.map((job, index) => column(job, index, reportOf(job))));

  const inAll = ([name]: [string, unknown]): boolean => jobs.every((job) => name in resultOf(job).arrays);
  const shapes = Object.fromEntries(Object.entries(resultOf(jobs[0]).arrays).filter(inAll));
  const select = byId<HTMLSelectElement>('array');
  const view = byId<HTMLSelectElement>('view');
  select.replaceChildren(
    ...Object.entries(shapes).map(([name, { shape }]) => new Option(`${name} [${shape.join(' × ')}]`, name)),
  );
  select.value = place.array && place.array in shapes ? place.array : mainArray(shapes);
  view.value = place.view === 'difference' ? place.view : '';
  byId('comparing').hidden = jobs.length === 1;
  const lacksSurface = 'scattered' in shapes && !('surfacePressure' in shapes);
  byId('hint').replaceChildren(
    ...prose(lacksSurface ? 'To see the pressure on the body, add `"surface": true` to the problem.' : ''),
  );
  byId('answer').hidden = false;

  let drawing = new AbortController();
  const draw = async (): Promise<void> => {
    drawing.abort();
    drawing = new AbortController();
    const own = AbortSignal.any([signal, drawing.signal]);
    showDownloads(jobs, select.value);
    byId('picture').replaceChildren(quiet('Drawing…'));
    const asDifference = jobs.length > 1 && view.value === 'difference';
    const made = await pictures(jobs, select.value, asDifference, own).catch((error) => [quiet(error.message)]);
    if (!own.aborted) {
      byId('picture').replaceChildren(...made);
    }
  };
  select.onchange = view.onchange = (): void => {
    rewritePlace({ ...place, array: select.value, view: view.value });
    draw();
  };
  if (select.length > 0) {
    draw();
  } else {
    byId('downloads').replaceChildren();
    byId('picture').replaceChildren(quiet('The two jobs have no array of the same name.'));
  }
}
