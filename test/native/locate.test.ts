import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, test } from 'node:test';
import { installAdvice } from '../../src/native/setup/advice.js';
import {
  FFTW,
  locateLibraries,
  locateRedisServer,
  OPENBLAS,
  openblasCoreType,
  REDIS,
  solverEnvironment,
} from '../../src/native/setup/locate.js';
import { ROOT } from '../support/paths.js';

const original = { ...process.env };
afterEach(() => {
  process.env = { ...original };
});

test('the Redis that is found runs', () => {
  assert.match(execFileSync(locateRedisServer(), ['--version'], { encoding: 'utf8' }), /server v=/);
});

test('a setting comes first, and FFTW threads are taken only from beside it', (t) => {
  const directory = mkdtempSync(join(tmpdir(), 'isodiag-'));
  t.after(() => rmSync(directory, { recursive: true }));
  process.env.ISODIAG_FFTW = join(directory, 'libfftw3.so');
  writeFileSync(process.env.ISODIAG_FFTW, 'x');
  assert.equal(locateLibraries().fftw, process.env.ISODIAG_FFTW);
  assert.equal(locateLibraries().fftwThreads, undefined);
  writeFileSync(join(directory, 'libfftw3_threads.so'), 'x');
  assert.equal(locateLibraries().fftwThreads, join(directory, 'libfftw3_threads.so'));
});

test('a setting that names no file is an error', () => {
  process.env.ISODIAG_OPENBLAS = '/no/such/library.so';
  assert.throws(locateLibraries, /ISODIAG_OPENBLAS is \/no\/such\/library.so/);
});

test('kernels follow the flags of the processor', () => {
  const avx512 = ['avx512f', 'avx512dq', 'avx512cd', 'avx512bw', 'avx512vl'];
  assert.equal(openblasCoreType(['avx2', 'fma', 'sse4a', ...avx512]), 'SkylakeX');
  assert.equal(openblasCoreType(['avx2', 'fma', 'avx512f']), 'Haswell');
  assert.equal(openblasCoreType(['avx2', 'fma', 'sse4a']), 'Zen');
  assert.equal(openblasCoreType(['avx']), undefined);
});

test("the user's own kernel and tunables win", { skip: process.platform !== 'linux' }, () => {
  process.env.OPENBLAS_CORETYPE = 'Nehalem';
  process.env.GLIBC_TUNABLES = 'glibc.malloc.hugetlb=0';
  assert.equal(solverEnvironment().OPENBLAS_CORETYPE, undefined);
  assert.match(solverEnvironment().GLIBC_TUNABLES, /:glibc.malloc.hugetlb=0$/);
});

function adviceOn(platform, families, programs = [], isRoot = false) {
  return installAdvice([REDIS, OPENBLAS, FFTW], { platform, families, isRoot, has: (path) => programs.includes(path) });
}

test('each system is told its own command', () => {
  const cases = [
    [['linux', ['linuxmint', 'ubuntu']], '`sudo apt-get install redis-server libopenblas0-pthread libfftw3-double3`'],
    [['linux', ['fedora'], ['/usr/bin/apt-get']], '`sudo dnf install valkey openblas-threads fftw-libs-double`'],
    [['linux', ['manjaro', 'arch']], '`sudo pacman -S valkey openblas fftw`'],
    [['linux', ['artix'], ['/usr/bin/pacman']], '`sudo pacman -S valkey openblas fftw`'],
    [['linux', ['alpine'], [], true], '`apk add redis openblas fftw-double-libs`'],
    [['linux', ['alpine'], ['/usr/bin/doas']], '`doas apk add redis openblas fftw-double-libs`'],
    [['darwin', []], '`brew install redis openblas fftw`'],
    [['linux', ['nixos']], 'Install Redis, OpenBLAS, FFTW with your package manager'],
  ];
  for (const [system, expected] of cases) {
    assert.ok(adviceOn(...system).includes(expected), adviceOn(...system));
  }
});

test('on Windows, npm start first says what is needed, with no shell of its own', () => {
  const { prestart } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).scripts;
  const [, script] = prestart.match(/^node ([\w./-]+) && /);
  const windows = 'data:text/javascript,Object.defineProperty(process, "platform", { value: "win32" })';
  const { status, stderr } = spawnSync(process.execPath, ['--import', windows, script], {
    cwd: ROOT,
    encoding: 'utf8',
  });
  assert.deepEqual([status, stderr], [1, `${adviceOn('win32', [])}\n`]);
  assert.match(stderr, /WSL.*container/);
});
