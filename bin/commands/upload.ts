/** `isodiag upload`. */
import { formatShape } from '../../src/core/ndarray.js';
import { READ_OPTIONS, type ReadOptions, readOptionsOf } from '../../src/formats/reading.js';
import { UsageError } from '../exit.js';
import { parseOptions } from '../options.js';
import { reachService, SERVICE_OPTIONS } from '../service.js';
import { print, type Shell, warnerOf } from '../shell.js';
import { causeOf, Inputs } from '../solve/inputs.js';
import { warnOfReading } from '../solve/request.js';
import { aligned } from '../terminal/text.js';

const TABLE_OPTIONS = Object.fromEntries(READ_OPTIONS.map((name) => [name, { type: 'string' }])) as Record<
  (typeof READ_OPTIONS)[number],
  { type: 'string' }
>;

/** Switches and counts are written as in JSON. */
function tableOptionsOf(values: Record<string, unknown>): ReadOptions {
  const typed = (text: unknown): unknown =>
    /^(true|false|0|[1-9]\d*)$/.test(String(text)) ? JSON.parse(String(text)) : text;
  return readOptionsOf(Object.fromEntries(READ_OPTIONS.map((name) => [name, typed(values[name])])), '');
}

export async function upload(args: string[], shell: Shell): Promise<void> {
  const { values, positionals } = parseOptions('upload', args, { ...TABLE_OPTIONS, ...SERVICE_OPTIONS });
  if (positionals.length === 0) {
    throw new UsageError('upload takes one or more files. The standard input is -.');
  }
  const options = tableOptionsOf(values);
  const client = await reachService(values.url, shell);
  const inputs = new Inputs(shell);
  const uploads = [];
  for (const file of positionals) {
    const bytes = await inputs.read(file).catch((error) => {
      throw new UsageError(`${file} cannot be read: ${causeOf(error)}`);
    });
    const stored = await client.upload(bytes, options).catch((error) => {
      throw Object.assign(error, { message: `${file}: ${error.message}` });
    });
    warnOfReading({ name: file }, stored.read?.warnings, warnerOf(shell, false));
    uploads.push({ file, ...stored });
  }
  const rows = uploads.map(({ file, dtype, shape, ref }) => [file, `${dtype} ${formatShape(shape)}`, ref]);
  print(shell, values.json, uploads, aligned(rows));
}
