/** Finds Redis, OpenBLAS and FFTW: where a setting says, else on the system, else in the user's cache. */
import { readFileSync, statSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { type Installable, installAdvice, managerOf } from './advice.js';
import { unpackedDirectory } from './cache.js';

export interface Dependency extends Installable {
  /** File names to look for, best first. */
  files: readonly string[];
  systemDirectories(): string[];
  /** The Debian and Ubuntu package that holds it, and its folder within that package once unpacked. */
  debianPackage: string;
  unpackedFolder: string;
}

export interface Libraries {
  openblas: string;
  fftw: string;
  fftwThreads: string | undefined;
  /** To be loaded first, in this order: dependencies that were unpacked where the dynamic linker does not look. */
  preload: string[];
}

const TRIPLETS: Record<string, string> = { x64: 'x86_64', arm64: 'aarch64', ppc64: 'powerpc64le' };
export const MULTIARCH: string = `${TRIPLETS[process.arch] ?? process.arch}-linux-gnu`;
const HOMEBREW_PREFIXES = ['/opt/homebrew', '/usr/local', '/home/linuxbrew/.linuxbrew'];
/** OpenBLAS needs the Fortran run time, which needs the one before it. */
const FORTRAN_RUNTIME = ['libquadmath.so.0', 'libgfortran.so.5'];

export const REDIS: Dependency = {
  name: 'Redis',
  setting: 'ISODIAG_REDIS_SERVER',
  files: ['redis-server', 'valkey-server'],
  systemDirectories: (): string[] => [...pathList('PATH'), ...HOMEBREW_PREFIXES.map((prefix) => `${prefix}/bin`)],
  debianPackage: 'redis-tools',
  unpackedFolder: '.',
  packages: { apt: 'redis-server', dnf: 'valkey', pacman: 'valkey', apk: 'redis', brew: 'redis' },
};

export const OPENBLAS: Dependency = {
  name: 'OpenBLAS',
  setting: 'ISODIAG_OPENBLAS',
  // Fedora's threaded build is the one with the "p", and Alpine numbers its own 3.
  files: ['libopenblasp.so.0', 'libopenblas.so.0', 'libopenblas.so.3', 'libopenblas.dylib'],
  systemDirectories: (): string[] => libraryDirectories('openblas'),
  debianPackage: 'libopenblas0-pthread',
  unpackedFolder: `usr/lib/${MULTIARCH}/openblas-pthread`,
  packages: {
    apt: 'libopenblas0-pthread',
    dnf: 'openblas-threads',
    pacman: 'openblas',
    apk: 'openblas',
    brew: 'openblas',
  },
};

export const FFTW: Dependency = {
  name: 'FFTW',
  setting: 'ISODIAG_FFTW',
  files: ['libfftw3.so.3', 'libfftw3.3.dylib'],
  systemDirectories: (): string[] => libraryDirectories('fftw'),
  debianPackage: 'libfftw3-double3',
  unpackedFolder: `usr/lib/${MULTIARCH}`,
  packages: { apt: 'libfftw3-double3', dnf: 'fftw-libs-double', pacman: 'fftw', apk: 'fftw-double-libs', brew: 'fftw' },
};

function pathList(variable: string): string[] {
  return (process.env[variable] ?? '').split(delimiter).filter((directory) => directory !== '');
}

function libraryDirectories(homebrewFormula: string): string[] {
  return [
    ...pathList('LD_LIBRARY_PATH'),
    '/usr/local/lib',
    `/usr/lib/${MULTIARCH}`,
    '/usr/lib64',
    '/usr/lib',
    ...HOMEBREW_PREFIXES.map((prefix) => `${prefix}/opt/${homebrewFormula}/lib`),
  ];
}

function isFile(path: string): boolean {
  try {
    const status = statSync(path);
    return status.isFile() && status.size > 0;
  } catch {
    return false;
  }
}

/** The dependency's file, if there is one. A setting that names no file is an error, never a reason to look further. */
export function find(dependency: Dependency): string | undefined {
  const configured = process.env[dependency.setting];
  if (configured) {
    if (!isFile(configured)) {
      throw new Error(`${dependency.setting} is ${configured}, which is not a file. Give the full path, or unset it.`);
    }
    return configured;
  }
  const unpacked = join(unpackedDirectory(dependency.debianPackage), dependency.unpackedFolder);
  return [...dependency.systemDirectories(), unpacked]
    .flatMap((directory) => dependency.files.map((file) => join(directory, file)))
    .find(isFile);
}

export function usesApt(): boolean {
  return managerOf() === 'apt' && isFile('/usr/bin/apt-get') && isFile('/usr/bin/dpkg-deb');
}

function locate(dependency: Dependency): string {
  const path = find(dependency);
  if (path === undefined) {
    const withoutRoot = usesApt() ? ' `npm run setup` gets it without root.' : '';
    throw new Error(`${dependency.name} was not found. ${installAdvice([dependency])}${withoutRoot}`);
  }
  return path;
}

export function locateRedisServer(): string {
  return locate(REDIS);
}

export function locateLibraries(): Libraries {
  const openblas = locate(OPENBLAS);
  const fftw = locate(FFTW);
  const threads = join(dirname(fftw), basename(fftw).replace('libfftw3', 'libfftw3_threads'));
  const unpacked = unpackedDirectory(OPENBLAS.debianPackage);
  const runtime = FORTRAN_RUNTIME.map((file) => join(unpacked, 'usr/lib', MULTIARCH, file));
  return {
    openblas,
    fftw,
    fftwThreads: threads !== fftw && isFile(threads) ? threads : undefined,
    preload: openblas.startsWith(unpacked) ? runtime.filter(isFile) : [],
  };
}

/**
 * Fresh memory costs a page fault for every 4 KiB, which on a virtual machine can outweigh the arithmetic. So glibc is
 * told to ask for huge pages, to serve buffers of up to 256 MiB from its heap, and to keep that much for the next job.
 */
const MALLOC_TUNABLES = [
  'glibc.malloc.hugetlb=1',
  `glibc.malloc.mmap_threshold=${2 ** 28}`,
  `glibc.malloc.trim_threshold=${2 ** 28}`,
  `glibc.malloc.top_pad=${2 ** 24}`,
];

/**
 * The OpenBLAS kernels for a processor with these flags. OpenBLAS goes by model number, so on a processor newer than
 * itself it passes over AVX-512 (0.3.21 on Zen 5) or falls back to SSE3. The flags do not go out of date.
 */
export function openblasCoreType(flags: readonly string[]): string | undefined {
  const has = (...wanted: string[]): boolean => wanted.every((flag) => flags.includes(flag));
  if (has('avx512f', 'avx512dq', 'avx512cd', 'avx512bw', 'avx512vl')) {
    return 'SkylakeX';
  }
  if (has('avx2', 'fma')) {
    // Only AMD has SSE4a.
    return has('sse4a') ? 'Zen' : 'Haswell';
  }
  return undefined;
}

/** What to add to the environment of a solver process. Both are read as it starts; the user's own values win. */
export function solverEnvironment(): Record<string, string> {
  if (process.platform !== 'linux') {
    return {};
  }
  const ownTunables = process.env.GLIBC_TUNABLES ? [process.env.GLIBC_TUNABLES] : [];
  const environment: Record<string, string> = { GLIBC_TUNABLES: [...MALLOC_TUNABLES, ...ownTunables].join(':') };
  const coreType = process.env.OPENBLAS_CORETYPE ? undefined : openblasCoreType(processorFlags());
  if (coreType !== undefined) {
    environment.OPENBLAS_CORETYPE = coreType;
  }
  return environment;
}

function processorFlags(): string[] {
  try {
    const line = readFileSync('/proc/cpuinfo', 'utf8').match(/^flags\s*:(.*)$/m);
    return line ? line[1].split(' ') : [];
  } catch {
    return [];
  }
}
