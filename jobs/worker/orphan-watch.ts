/** A thread of the solver process that ends it when its worker has died, even while the main thread is in a solve. */
import { workerData as workerPid } from 'node:worker_threads';

setInterval(() => {
  try {
    if (process.ppid !== workerPid) {
      throw new Error('The process has a new parent');
    }
    process.kill(workerPid, 0);
  } catch {
    process.kill(process.pid, 'SIGKILL');
  }
}, 250);
