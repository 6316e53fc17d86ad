/** A file that is dropped or chosen: its upload, how it was read, and the field that names it. */
import type { JSONPath } from 'jsonc-parser';
import { formatRequest } from '../client/format.js';
import type { components } from '../client/schema.js';
import { fieldName } from '../src/core/errors.js';
import { button, byId, element, menu, prose, quiet } from './dom.js';
import { draftRequest, pathAt, requestText, setField } from './editor.js';
import { type Parameter, type RequestFields, valueAt } from './fields.js';
import { manualLink } from './manual.js';
import { service } from './service.js';

type Upload = components['schemas']['Upload'];

export interface UploadSettings {
  fields: RequestFields;
  /** The options for reading a table. */
  parameters: Parameter[];
  /** The request that a mesh goes into, when the editor's takes none. */
  meshExample: unknown;
}

const MESH_FORMATS = ['obj', 'stl', 'ply', 'off'];
const CELL = ['problem', 'cell'];

function describe({ shape, dtype, read }: Upload): string {
  const { format = '', separator, decimal, names, skippedCount } = read ?? {};
  const what = MESH_FORMATS.includes(format) ? `a mesh of ${shape[0]} faces` : dtype === 'float64' ? 'real' : 'complex';
  const how = [
    `Read as ${format}`,
    separator && `separator ${separator}`,
    decimal && `decimal ${decimal}`,
    names?.length && `columns ${names.join(' | ')}`,
    skippedCount && `${skippedCount} ${skippedCount === 1 ? 'line' : 'lines'} skipped`,
  ];
  return `Shape [${shape.join(' × ')}], ${what}. ${how.filter(Boolean).join(', ')}.`;
}

function placeMesh({ ref, shape }: Upload, { fields, meshExample }: UploadSettings): HTMLElement {
  const takesMesh = fields.at(draftRequest(), CELL).forms.length > 0;
  const text = takesMesh ? requestText() : formatRequest(meshExample);
  const scale = valueAt(draftRequest(), [...CELL, 'scale']) ?? 1;
  setField(CELL, { shape: 'mesh-file', file: { ref, shape }, scale }, text);
  const where = takesMesh
    ? ''
    : ' of the scattering example, since your request took no mesh (Ctrl+Z in the editor brings that back)';
  return element('p', {}, ...prose(`It is now \`problem.cell\`${where}. For millimetres, set \`scale\` to 0.001.`));
}

/** The field that was pointed at, or else the request's last list of numbers, or else its last field that may be one. */
function bestPath(paths: JSONPath[], pointed: JSONPath): number {
  const values = paths.map(valueAt.bind(undefined, draftRequest()));
  const guesses = [
    paths.findIndex((path) => path.every((key, depth) => key === pointed[depth])),
    values.findLastIndex(Array.isArray),
    values.findLastIndex((value) => value !== undefined),
  ];
  return guesses.find((index) => index >= 0) ?? 0;
}

/** Returns the menu that moves the upload to another field, and gives the first its old value back. */
function placeArray({ ref, shape }: Upload, pointed: JSONPath, { fields }: UploadSettings): HTMLElement {
  const paths = fields.uploadPaths(draftRequest());
  if (paths.length === 0) {
    return element('p', {}, ...prose(`No field of this request takes an array. Name it as \`{ "ref": "${ref}" }\`.`));
  }
  let restore: (() => void) | undefined;
  const move = (index: number): void => {
    restore?.();
    const path = paths[index];
    const old = valueAt(draftRequest(), path);
    setField(path, { ref, shape });
    pointed.splice(0, pointed.length, ...path);
    restore = (): void => (valueAt(draftRequest(), [...path, 'ref']) === ref ? setField(path, old) : undefined);
  };
  const best = bestPath(paths, pointed);
  move(best);
  const names = paths.map((path) => fieldName(`/${path.join('/')}`));
  return menu('It stands in', names, move, best);
}

function optionInput({ name, description, schema }: Parameter): HTMLElement {
  const choices = schema.type === 'boolean' ? ['true', 'false'] : schema.enum;
  const input = choices
    ? element('select', { name }, new Option('auto', ''), ...choices.map((choice) => new Option(choice)))
    : element('input', { name, size: 7 });
  return element('label', { title: description ?? schema.description ?? '' }, name, input);
}

/** `pointed` follows the upload, so that another reading of the file takes its place. */
function addFile(file: File, pointed: JSONPath, settings: UploadSettings): Promise<void> {
  const outcome = element('div', { role: 'status' });
  const again = element('button', { type: 'submit' }, 'Read it again');
  const help = manualLink('arrays-and-functions#tables', 'What these mean');
  const form = element('form', { className: 'bar start' }, ...settings.parameters.map(optionInput), again, help);
  const options = element('details', { hidden: true }, element('summary', {}, 'Read the table another way'), form);
  const close = button('×', () => card.remove(), `Dismiss ${file.name}`);
  const title = element('div', { className: 'bar' }, element('strong', {}, file.name), close);
  const card: HTMLElement = element('li', {}, title, outcome, options);
  const send = async (): Promise<void> => {
    outcome.replaceChildren(quiet('Uploading…'));
    const query = new URLSearchParams([...new FormData(form)].filter(([, value]) => value !== '') as string[][]);
    try {
      const upload = await service.connection.json<Upload>(`/v1/arrays?${query}`, { method: 'POST', body: file });
      const { format = '', warnings = [] } = upload.read ?? {};
      outcome.replaceChildren(
        element('p', {}, describe(upload)),
        ...warnings.map((message) => element('p', { className: 'warning' }, ...prose(message))),
        MESH_FORMATS.includes(format) ? placeMesh(upload, settings) : placeArray(upload, pointed, settings),
      );
      options.hidden = format !== 'table';
    } catch (error) {
      outcome.replaceChildren(element('p', { className: 'fault' }, ...prose((error as Error).message)));
      options.hidden = false;
    }
    card.scrollIntoView({ block: 'nearest' });
  };
  form.onsubmit = (event: Event): void => {
    event.preventDefault();
    send();
  };
  byId('uploads').prepend(card);
  return send();
}

export function acceptFiles(settings: UploadSettings): void {
  const add = async (files: File[], pointed: JSONPath): Promise<void> => {
    for (const [index, file] of files.entries()) {
      await addFile(file, index === 0 ? pointed : [], settings);
    }
  };
  const input = byId<HTMLInputElement>('file');
  byId('upload').onclick = (): void => input.click();
  input.onchange = (): void => {
    add([...(input.files ?? [])], pathAt());
    input.value = '';
  };
  const onDrag = (event: DragEvent): void => {
    if (event.dataTransfer?.types.includes('Files')) {
      // The editor would paste the file's text, and the browser would leave the page for it.
      event.preventDefault();
      event.stopPropagation();
      document.body.classList.toggle('dropping', event.type === 'dragover');
      if (event.type === 'drop') {
        add([...event.dataTransfer.files], pathAt(event));
      }
    }
  };
  for (const type of ['dragover', 'dragleave', 'drop'] as const) {
    document.addEventListener(type, onDrag, { capture: true });
  }
}
