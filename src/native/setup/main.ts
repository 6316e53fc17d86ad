/** `npm run setup`, which `npm test` and `npm run bench` run first. */
import { ensureDependencies } from './ensure.js';

try {
  await ensureDependencies({ redis: true, numerics: true });
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
