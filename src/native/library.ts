import koffi from 'koffi';
import { locateLibraries } from './setup/locate.js';

/** A C function. Arguments are numbers, strings, typed arrays (passed without a copy) or opaque pointers. */
export type NativeFunction<Result = void> = (...args: unknown[]) => Result;

type Library = ReturnType<typeof koffi.load>;
export type LibraryName = 'openblas' | 'fftw' | 'fftwThreads';

const profiling: boolean = process.env.ISODIAG_PROFILE_NATIVE === '1';
let nativeMilliseconds = 0;
let libraries: Partial<Record<LibraryName, Library>> | undefined;
/** A library is unloaded when its handle is collected, so the dependencies' handles are kept too. */
const preloaded: Library[] = [];

/**
 * After a call OpenBLAS's threads spin for 2²⁸ cycles, on the very cores that a team or another process wants next.
 * This makes it 2²¹, under a millisecond. It is read once, on loading, and the user's own value wins.
 */
function loadOpenblas(path: string): Library {
  const given = process.env.OPENBLAS_THREAD_TIMEOUT;
  process.env.OPENBLAS_THREAD_TIMEOUT ??= '21';
  const library = koffi.load(path);
  if (given === undefined) {
    delete process.env.OPENBLAS_THREAD_TIMEOUT;
  }
  return library;
}

function loadLibraries(): Partial<Record<LibraryName, Library>> {
  // Threaded LAPACK overflows koffi's default stack of 2 MiB.
  koffi.config({ ...koffi.config(), sync_stack_size: 16 * 2 ** 20 });
  const paths = locateLibraries();
  preloaded.push(...paths.preload.map((path) => koffi.load(path, { global: true })));
  return {
    openblas: loadOpenblas(paths.openblas),
    fftw: koffi.load(paths.fftw, { global: true }),
    fftwThreads: paths.fftwThreads === undefined ? undefined : koffi.load(paths.fftwThreads),
  };
}

export function hasLibrary(name: LibraryName): boolean {
  libraries ??= loadLibraries();
  return libraries[name] !== undefined;
}

function timed<Result>(call: NativeFunction<Result>): NativeFunction<Result> {
  return (...args: unknown[]): Result => {
    const start = performance.now();
    const result = call(...args);
    nativeMilliseconds += performance.now() - start;
    return result;
  };
}

function loaded(name: LibraryName): Library {
  libraries ??= loadLibraries();
  const library = libraries[name];
  if (library === undefined) {
    throw new Error(`The library ${name} is not installed`);
  }
  return library;
}

/** Binds a function by its C prototype. */
export function bind<Result = void>(name: LibraryName, prototype: string): NativeFunction<Result> {
  const call = loaded(name).func(prototype) as NativeFunction<Result>;
  return profiling ? timed(call) : call;
}

/** Reads a string that a library exports as a character array. */
export function readText(name: LibraryName, symbol: string): string {
  return koffi.decode(loaded(name).symbol(symbol), 'char', -1);
}

/** The time this thread has spent in OpenBLAS and FFTW. It is counted only when ISODIAG_PROFILE_NATIVE is 1. */
export function nativeSeconds(): number {
  return nativeMilliseconds / 1000;
}
