import { Connection } from '../../client/connection.js';
import { Isodiag, type Progress, type Solution, type SolveRequest } from '../../client/index.js';
import { UsageError } from '../exit.js';
import { type SavedRequest, unusableFile } from './request.js';

/** A service that has never answered is more likely mistyped than restarting. */
const FIRST_CONTACT_SECONDS = 1;

export async function solveRemotely(
  { wire, files }: SavedRequest,
  url: string,
  signal: AbortSignal,
  onProgress: (progress: Progress) => void,
): Promise<Solution> {
  let client: Isodiag;
  try {
    client = new Isodiag({ url, apiKey: process.env.ISODIAG_API_KEY?.trim() });
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
  await new Connection({ url, retrySeconds: FIRST_CONTACT_SECONDS }).json('/healthz', { signal });
  for (const file of files.values()) {
    const { ref } = await client.upload(file.bytes, { signal }).catch((error) => {
      throw error.status === 400 || error.status === 413 ? unusableFile(file, error) : error;
    });
    for (const use of file.uses) {
      use.ref = ref;
    }
  }
  return client.solve(wire as SolveRequest, { signal, onProgress });
}
