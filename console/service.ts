/** The service behind the page, and the requests that this browser has sent to it. */
import { fromBase64, fromNpy, type NdArray } from '../client/arrays.js';
import { Connection } from '../client/connection.js';

export type Problem = Record<string, unknown>;
type GivenArray = { shape?: number[]; data?: number[]; ref?: string; base64?: string; dtype?: string };

export const SERVICE_URL: string = new URL('.', location.href).href;
/** An error about the connection should show soon. A job that is being followed can be opened again. */
const RETRY_SECONDS = 10;
const REQUESTS_ITEM = `isodiag-requests ${SERVICE_URL}`;
const MOST_KEPT_REQUESTS = 50;
/** Browsers give a site about five million. */
const MOST_KEPT_CHARACTERS = 2_000_000;
/** The arrays of a problem, and of its `cell`, that pictures need as numbers. */
const DRAWN_ARRAYS = [
  'frequencies',
  'spots',
  'heights',
  'receivers',
  'pointSources',
  'planeWaves',
  'vertices',
  'faces',
  'file',
];

export const service = { connection: new Connection({ url: SERVICE_URL }), hasKey: false };

export function useKey(apiKey: string): void {
  service.connection = new Connection({ url: SERVICE_URL, apiKey, retrySeconds: RETRY_SECONDS });
  service.hasKey = apiKey !== '';
}

/** Storage may be full or turned off. The page then works, and only forgets sooner. */
export function tryStorage<Result>(use: () => Result): Result | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** The service does not give requests back, so they are kept here, by job: all in memory, and the latest in storage. */
const sent = new Map<string, string>();

function storedRequests(): [id: string, text: string][] {
  return tryStorage(() => JSON.parse(localStorage.getItem(REQUESTS_ITEM) ?? '[]')) ?? [];
}

export function keepRequest(id: string, text: string): void {
  sent.set(id, text);
  let room = MOST_KEPT_CHARACTERS;
  const kept = [[id, text], ...storedRequests()].slice(0, MOST_KEPT_REQUESTS).filter(([, { length }]) => {
    const fits = length <= room;
    room -= fits ? length : 0;
    return fits;
  });
  tryStorage(() => localStorage.setItem(REQUESTS_ITEM, JSON.stringify(kept)));
}

export function requestOf(id: string): string | undefined {
  return sent.get(id) ?? new Map(storedRequests()).get(id);
}

/** A ref is a hash of the content, so what was fetched for it stays true. */
const uploads = new Map<string, NdArray>();

async function uploaded(ref: string): Promise<NdArray> {
  if (!uploads.has(ref)) {
    const path = `/v1/arrays/${encodeURIComponent(ref)}`;
    const described = await service.connection.json<NdArray>(path);
    const file = await service.connection.send(`${path}?format=npy`, {}, (response) => response.arrayBuffer());
    uploads.set(ref, fromNpy(described, file));
  }
  return uploads.get(ref) as NdArray;
}

/** A real array of a request, from any of its four forms. */
async function readArray(given: unknown[] | GivenArray): Promise<NdArray> {
  const dtype = 'float64';
  if (Array.isArray(given)) {
    const shape: number[] = [];
    for (let level: unknown = given; Array.isArray(level); level = level[0]) {
      shape.push(level.length);
    }
    return { dtype, shape, data: Float64Array.from(given.flat(shape.length) as number[]) };
  }
  if (given.ref !== undefined) {
    const { shape, data } = await uploaded(given.ref);
    return { dtype, shape: given.shape ?? shape, data };
  }
  const Floats = given.dtype === 'float32' ? Float32Array : Float64Array;
  const entries = given.base64 === undefined ? (given.data ?? []) : new Floats(fromBase64(given.base64).buffer);
  return { dtype, shape: given.shape ?? [entries.length], data: Float64Array.from(entries as ArrayLike<number>) };
}

/** The problem, with the arrays that pictures need as `NdArray`s. */
export async function withArrays(problem: Problem): Promise<Problem> {
  const members = Object.entries(problem).map(async ([key, value]) => {
    if (typeof value !== 'object' || value === null) {
      return [key, value];
    }
    return [
      key,
      key === 'cell' ? await withArrays(value as Problem) : DRAWN_ARRAYS.includes(key) ? await readArray(value) : value,
    ];
  });
  return Object.fromEntries(await Promise.all(members));
}
