import { fork } from 'node:child_process';
import { SOLVER_FLAGS } from '../../jobs/garbage.js';
import { solverEnvironment } from '../../src/native/setup/locate.js';
import { decodeRequest, planRequest } from '../../src/request/decode.js';
import type { Report } from '../../src/request/run.js';
import { toWire } from './wire.js';
import type { BenchRequest } from './workload.js';

export interface MemoryUse {
  estimate: number;
  /** What the solve asked its worker for, if it outgrew the estimate. */
  claimed: number;
  /** The peak over an idle solver process, inputs and results included. */
  bytes: number;
  report: Report;
}

/** Solves a request in a fresh process. */
export function measureMemory(wire: BenchRequest): Promise<MemoryUse> {
  const request = decodeRequest(toWire(wire));
  const estimate = planRequest(request).memoryBytes;
  const child = fork(new URL('./memory-process.js', import.meta.url), {
    serialization: 'advanced',
    execArgv: SOLVER_FLAGS,
    stdio: ['pipe', 'inherit', 'inherit', 'ipc'],
    env: { ...process.env, ...solverEnvironment() },
  });
  for (const { array } of request.inputs) {
    const data = array.data as Float64Array;
    child.stdin?.write(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
    array.data = undefined;
  }
  child.stdin?.end();
  child.send(request);
  return new Promise((resolve, reject) => {
    child.stdin?.once('error', reject);
    child.once('close', (code, signal) => reject(new Error(`The solver process ended with ${signal ?? code}`)));
    child.once('message', (reply: Omit<MemoryUse, 'estimate'> | { error: string }) =>
      'error' in reply ? reject(new Error(reply.error)) : resolve({ ...reply, estimate }),
    );
  });
}
