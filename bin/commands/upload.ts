/** `isodiag upload`. */
import { formatShape } from '../../src/core/ndarray.js';
import { UsageError } from '../exit.js';
import { parseOptions } from '../options.js';
import { reachService, SERVICE_OPTIONS } from '../service.js';
import { print, type Shell } from '../shell.js';
import { causeOf, Inputs } from '../solve/inputs.js';
import { aligned } from '../terminal/text.js';

export async function upload(args: string[], shell: Shell): Promise<void> {
  const { values, positionals } = parseOptions('upload', args, SERVICE_OPTIONS);
  if (positionals.length === 0) {
    throw new UsageError('upload takes one or more files. The standard input is -.');
  }
  const client = await reachService(values.url, shell);
  const inputs = new Inputs(shell);
  const uploads = [];
  for (const file of positionals) {
    const bytes = await inputs.read(file).catch((error) => {
      throw new UsageError(`${file} cannot be read: ${causeOf(error)}`);
    });
    const stored = await client.upload(bytes).catch((error) => {
      throw Object.assign(error, { message: `${file}: ${error.message}` });
    });
    uploads.push({ file, ...stored });
  }
  const rows = uploads.map(({ file, dtype, shape, ref }) => [file, `${dtype} ${formatShape(shape)}`, ref]);
  print(shell, values.json, uploads, aligned(rows));
}
