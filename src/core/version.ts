import { readFileSync } from 'node:fs';

/** The package's version. This file runs from dist/src/core. */
export const VERSION: string = JSON.parse(
  readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
).version;
