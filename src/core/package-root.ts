import { fileURLToPath } from 'node:url';

/** The folder of the checkout or of the installed package. This file runs from dist/src/core. */
export const ROOT: string = fileURLToPath(new URL('../../../', import.meta.url));
