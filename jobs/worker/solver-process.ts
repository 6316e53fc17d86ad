import { type ChildProcess, fork } from 'node:child_process';
import type { Writable } from 'node:stream';
import type { Progress } from '../../src/core/context.js';
import { solverEnvironment } from '../../src/native/setup/locate.js';
import { SOLVER_FLAGS } from '../garbage.js';
import {
  type Answer,
  GRANT_DESCRIPTOR,
  type Libraries,
  type Order,
  type SolverMessage,
  type SolverSetup,
} from './messages.js';

/** `died` says how: a signal's name, or an exit code. */
export type Outcome = Answer | { died: string };

export interface Listener {
  onProgress(progress: Progress): void;
  /** Whether the job may take this much memory in all. A solver that may not must be killed. Default: it may. */
  onClaim?(bytes: number): boolean;
}

/** A worker's handle on one solver process. */
export class SolverProcess {
  /** Rejects with the reason if the process is unfit to solve. */
  readonly ready: Promise<Libraries>;
  readonly exited: Promise<string>;
  alive = true;
  private readonly child: ChildProcess;
  private current?: Listener & { settle(outcome: Outcome): void };

  constructor(setup: SolverSetup, threads: number) {
    const { API_KEYS: _keys, REDIS_URL: _url, WEBHOOK_SECRET: _secret, ...inherited } = process.env;
    this.child = fork(new URL('./solver-main.js', import.meta.url), [String(process.pid)], {
      env: { OPENBLAS_NUM_THREADS: String(threads), ...inherited, ...solverEnvironment() },
      execArgv: SOLVER_FLAGS,
      serialization: 'advanced',
      // What a library prints goes to the standard error. Inheriting the log's descriptor would make it block.
      stdio: ['ignore', 2, 'inherit', 'ipc', 'pipe'],
      // In a process group of its own it is spared the terminal's Ctrl-C, and its job is given back in good order.
      detached: true,
    });
    // A write fails only if the process has died, which is noticed by its exit.
    const grants = this.child.stdio?.[GRANT_DESCRIPTOR]?.on('error', () => {}) as Writable | undefined;
    this.exited = new Promise((resolve) => {
      const end = (how: string): void => {
        this.kill();
        this.current?.settle({ died: how });
        resolve(how);
      };
      this.child.once('exit', (code, signal) => end(signal ?? `exit code ${code}`));
      this.child.on('error', (error) => end(error.message));
    });
    this.ready = new Promise((resolve, reject) => {
      this.exited.then((how) => reject(new Error(`The solver process ended as it started (${how})`)));
      this.child.on('message', (message: SolverMessage) => {
        if ('ready' in message) {
          resolve(message.ready);
        } else if ('unfit' in message) {
          reject(new Error(message.unfit));
          this.kill();
        } else if ('progress' in message) {
          this.current?.onProgress(message.progress);
        } else if ('claim' in message) {
          if (this.current?.onClaim?.(message.claim) ?? true) {
            grants?.write('y');
          }
        } else {
          this.current?.settle(message);
          this.current = undefined;
        }
      });
    });
    this.child.send(setup);
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  solve(order: Order, listener: Listener): Promise<Outcome> {
    if (!this.alive) {
      return this.exited.then((died) => ({ died }));
    }
    return new Promise((settle) => {
      this.current = { settle, ...listener };
      this.child.send(order);
    });
  }

  /** A loop of arithmetic heeds no other signal. */
  kill(): void {
    this.alive = false;
    this.child.kill('SIGKILL');
  }
}
