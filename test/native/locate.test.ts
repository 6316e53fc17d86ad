import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, test } from 'node:test';
import {
  locateLibraries,
  locateRedisServer,
  openblasCoreType,
  solverEnvironment,
} from '../../src/native/setup/locate.js';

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
