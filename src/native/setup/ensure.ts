/** Unpacks what is missing from the distribution's own packages into the user's cache. None of it needs root. */
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm, symlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { installAdvice } from './advice.js';
import { cacheDirectory, unpackedDirectory } from './cache.js';
import { FFTW, find, MULTIARCH, OPENBLAS, REDIS, usesApt } from './locate.js';

const run = promisify(execFile);

/** Redis is one binary that acts on the name it is called by. The script leads it to its unpacked libraries. */
const REDIS_LAUNCHER = `#!/bin/sh
root=\${0%/*}
export LD_LIBRARY_PATH="$root/usr/lib/${MULTIARCH}:$root/lib/${MULTIARCH}\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
exec "$root/usr/bin/redis-server" "$@"
`;

/** Makes sure that `locateRedisServer` and `locateLibraries` will succeed, or throws with the command to run. */
export async function ensureDependencies(wanted: { redis: boolean; numerics: boolean }): Promise<void> {
  const needed = [...(wanted.redis ? [REDIS] : []), ...(wanted.numerics ? [OPENBLAS, FFTW] : [])];
  const missing = needed.filter((dependency) => find(dependency) === undefined);
  if (missing.length === 0) {
    return;
  }
  const names = missing.map((dependency) => dependency.name).join(', ');
  const advice = installAdvice(missing);
  if (!usesApt()) {
    throw new Error(`Not found: ${names}. ${advice}`);
  }
  process.stderr.write(`Not found: ${names}. Unpacking the distribution's packages into ${cacheDirectory()}\n`);
  try {
    await unpackPackages(missing.map((dependency) => dependency.debianPackage));
  } catch (error) {
    throw new Error(`Could not unpack ${names}: ${(error as Error).message.trim()}\n${advice}`, { cause: error });
  }
  const absent = missing.find((dependency) => find(dependency) === undefined);
  if (absent) {
    throw new Error(`${absent.name} is not in ${unpackedDirectory(absent.debianPackage)}. Delete that. ${advice}`);
  }
}

/**
 * Unpacks each package, with the dependencies that the system lacks, into its `unpackedDirectory`. A folder is built
 * aside and then renamed, so a run that is interrupted, or races with another, never leaves half of one.
 */
async function unpackPackages(packageNames: readonly string[]): Promise<void> {
  await mkdir(cacheDirectory(), { recursive: true });
  const work = await mkdtemp(join(cacheDirectory(), 'unpacking-'));
  try {
    const configuration = await writeAptConfiguration(work);
    await run('apt-get', ['-c', configuration, '-q', 'update']);
    for (const packageName of packageNames) {
      const root = await unpack(packageName, work, configuration);
      await publish(root, unpackedDirectory(packageName));
    }
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}

/** The system's sources and keys, with package lists of our own (a fresh machine has none) and without its hooks. */
async function writeAptConfiguration(work: string): Promise<string> {
  await mkdir(join(work, 'lists/partial'), { recursive: true });
  const lines = [
    `Dir::State::lists "${work}/lists";`,
    `Dir::Cache "${work}";`,
    'Debug::NoLocking "true";',
    'Acquire::Languages "none";',
    'Acquire::Retries "2";',
    '#clear APT::Update::Pre-Invoke;',
    '#clear APT::Update::Post-Invoke;',
    '#clear APT::Update::Post-Invoke-Success;',
  ];
  const path = join(work, 'apt.conf');
  await writeFile(path, `${lines.join('\n')}\n`);
  return path;
}

async function unpack(packageName: string, work: string, configuration: string): Promise<string> {
  const archives = join(work, `${packageName}-archives`);
  const root = join(work, packageName);
  await mkdir(join(archives, 'partial'), { recursive: true });
  await run('apt-get', [
    ...['-c', configuration, '-o', `Dir::Cache::archives=${archives}`, '-q', '-y'],
    ...['install', '--download-only', '--reinstall', '--no-install-recommends', packageName],
  ]);
  for (const file of await readdir(archives)) {
    if (file.endsWith('.deb')) {
      await run('dpkg-deb', ['--extract', join(archives, file), root]);
    }
  }
  if (packageName === REDIS.debianPackage) {
    await symlink('redis-check-rdb', join(root, 'usr/bin/redis-server'));
    await writeFile(join(root, 'redis-server'), REDIS_LAUNCHER, { mode: 0o755 });
  }
  return root;
}

async function publish(root: string, destination: string): Promise<void> {
  await mkdir(dirname(destination), { recursive: true });
  try {
    await rename(root, destination);
  } catch (error) {
    // If it is there, another run won the race with the same files.
    if (!existsSync(destination)) {
      throw error;
    }
  }
}
