import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The root of the checkout. Tests run from dist/test. */
export const ROOT = fileURLToPath(new URL('../../../', import.meta.url));

/** The files under `folder` whose names end in `extension`, all relative to the root. */
export function filesUnder(folder: string, extension: string): string[] {
  const names = existsSync(join(ROOT, folder)) ? readdirSync(join(ROOT, folder), { recursive: true }) : [];
  return names
    .map((name) => join(folder, String(name)))
    .filter((path) => path.endsWith(extension))
    .sort();
}
