/** The package as a user gets it: made from the last commit, and installed outside the checkout. */
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../test/support/paths.js';
import { scratchPath } from '../test/support/service.js';
import { execute } from './shell.js';

export function newProject() {
  const cwd = scratchPath();
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  return cwd;
}

/** Installs the tarball as a global package, under a prefix of its own. */
export async function installGlobally() {
  const [clone, prefix] = [scratchPath(), newProject()];
  await execute('git', ['clone', '--quiet', ROOT, clone]);
  await execute('npm', ['pack', '--pack-destination', prefix], { cwd: clone });
  const name = readdirSync(prefix).find((name) => name.endsWith('.tgz'));
  const tarball = join(prefix, name);
  await execute('npm', ['install', '--global', '--no-audit', '--prefer-offline', '--prefix', prefix, tarball], {
    cwd: prefix,
  });
  return { tarball, prefix, command: join(prefix, 'bin/isodiag') };
}
