import type { Isodiag, Progress, Solution, SolveRequest } from '../../client/index.js';
import { type SavedRequest, unusableFile, warnOfReading } from './request.js';

/** Stores the request's files in the service, and has the request name them there. */
export async function uploadFiles({ files, warn }: SavedRequest, client: Isodiag, signal?: AbortSignal): Promise<void> {
  for (const file of files.values()) {
    const { ref, read } = await client.upload(file.bytes, { ...file.options, signal }).catch((error) => {
      throw error.status === 400 || error.status === 413 ? unusableFile(file, error) : error;
    });
    warnOfReading(file, read?.warnings, warn);
    for (const use of file.uses) {
      use.ref = ref;
    }
  }
}

export async function solveRemotely(
  saved: SavedRequest,
  client: Isodiag,
  signal: AbortSignal,
  onProgress: (progress: Progress) => void,
): Promise<Solution> {
  await uploadFiles(saved, client, signal);
  return client.solve(saved.wire as SolveRequest, { signal, onProgress });
}
