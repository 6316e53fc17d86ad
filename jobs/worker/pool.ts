import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Lane, Ticket } from '../store/tickets.js';
import type { Libraries, SolverSetup } from './messages.js';
import { SolverProcess } from './solver-process.js';

export interface PoolSettings {
  /** Solves at once. There is one process more, so that a quick job finds one while long jobs hold all the rest. */
  workers: number;
  threads: number;
  /** The estimates of the running jobs add up to no more than this, unless one runs alone. */
  workerMemoryBytes: number;
}

export type Claim = Pick<Ticket, 'owner' | 'lane' | 'rank' | 'memoryBytes' | 'affinity'>;

export interface Lease extends Claim {
  solver: SolverProcess;
}

interface Waiter {
  claim: Claim;
  grant(lease: Lease | undefined): void;
}

const RESPAWN_MILLISECONDS = 1000;

/** Keeps warm solver processes, replaces those that die, and lends them to jobs. */
export class SolverPool {
  private readonly settings: PoolSettings;
  private readonly setup: SolverSetup;
  private readonly log: Logger;
  private readonly all = new Set<SolverProcess>();
  private readonly lastUsed = new LRUCache<string, SolverProcess>({ max: 1024 });
  private readonly leases: Record<Lane, Set<Lease>> = { quick: new Set(), main: new Set() };
  private readonly waiters: Record<Lane, Waiter[]> = { quick: [], main: [] };
  /** For each owner, the number of the last lease that it got. */
  private readonly served = new Map<string, number>();
  private leasesGranted = 0;
  private idle: SolverProcess[] = [];
  private closed = false;

  constructor(settings: PoolSettings, setup: SolverSetup, log: Logger) {
    this.settings = settings;
    this.setup = setup;
    this.log = log;
  }

  /** Resolves once every process has proved its libraries. */
  async start(): Promise<Libraries> {
    const proofs = await Promise.all(Array.from({ length: this.settings.workers + 1 }, () => this.spawn()));
    return proofs[0];
  }

  get slots(): number {
    return this.settings.workers;
  }

  get longJobs(): number {
    return this.leases.main.size;
  }

  /** Whether any process has proved its libraries, and still lives. */
  get hasSolver(): boolean {
    return !this.closed && this.idle.filter(({ alive }) => alive).length + this.leases.quick.size + this.longJobs > 0;
  }

  /** Whether a quick job would get a process at once, and pass no other quick job in doing so. */
  get hasRoom(): boolean {
    return this.idle.length > 0 && this.waiters.quick.length === 0 && this.fitsQuickLane();
  }

  /** Resolves with nothing if the pool closes first. */
  acquire(claim: Claim): Promise<Lease | undefined> {
    return new Promise((grant) => {
      const waiters = this.waiters[claim.lane];
      waiters.splice(waiters.findLastIndex((waiter) => waiter.claim.rank <= claim.rank) + 1, 0, { claim, grant });
      this.dispatch();
    });
  }

  release(lease: Lease): void {
    if (this.leases[lease.lane].delete(lease)) {
      this.idle.push(lease.solver);
      this.dispatch();
    }
  }

  /** Counts a job among the long ones, with this much memory, if they have a slot and the memory free. */
  promote(lease: Lease, memoryBytes = lease.memoryBytes): boolean {
    if (!this.fitsMainLane(memoryBytes, lease)) {
      return false;
    }
    this.leases.quick.delete(lease);
    lease.lane = 'main';
    lease.memoryBytes = memoryBytes;
    this.leases.main.add(lease);
    this.dispatch();
    return true;
  }

  /** Kills every process, busy or not. */
  async close(): Promise<void> {
    this.closed = true;
    this.dispatch();
    for (const solver of this.all) {
      solver.kill();
    }
    await Promise.all([...this.all].map((solver) => solver.exited));
  }

  private async spawn(): Promise<Libraries> {
    const solver = new SolverProcess(this.setup, this.settings.threads);
    this.all.add(solver);
    solver.exited.then(() => this.all.delete(solver));
    const libraries = await solver.ready;
    solver.exited.then(() => this.replace());
    this.idle.unshift(solver);
    this.dispatch();
    return libraries;
  }

  private replace(): void {
    if (this.closed) {
      return;
    }
    this.spawn().catch((error: Error) => {
      if (!this.closed) {
        this.log.error({ cause: error.message }, 'A solver process could not start');
        setTimeout(() => this.replace(), RESPAWN_MILLISECONDS).unref();
      }
    });
  }

  private fitsMainLane(memoryBytes: number, own?: Lease): boolean {
    const { workers, workerMemoryBytes } = this.settings;
    const others = [...this.leases.main].filter((lease) => lease !== own);
    const bytes = others.reduce((total, lease) => total + lease.memoryBytes, memoryBytes);
    return others.length === 0 || (others.length < workers && bytes <= workerMemoryBytes);
  }

  /** One quick job may always run. More of them use the slots that long jobs leave. */
  private fitsQuickLane(): boolean {
    const { size } = this.leases.quick;
    return size === 0 || size + this.longJobs < this.settings.workers;
  }

  /** Quick jobs are fetched far ahead, so owners take turns here as they do in Redis. */
  private firstOf(lane: Lane): Waiter | undefined {
    const servedAt = ({ claim }: Waiter): number => this.served.get(claim.owner) ?? 0;
    const waiters = this.waiters[lane];
    return waiters.reduce((first, waiter) => (servedAt(waiter) < servedAt(first) ? waiter : first), waiters[0]);
  }

  private nextWaiter(): Waiter | undefined {
    const [quick, main] = [this.firstOf('quick'), this.firstOf('main')];
    if (quick && this.leases.quick.size === 0) {
      return quick;
    }
    if (main && this.fitsMainLane(main.claim.memoryBytes)) {
      return main;
    }
    return this.fitsQuickLane() ? quick : undefined;
  }

  private dispatch(): void {
    if (this.closed) {
      for (const { grant } of [...this.waiters.quick.splice(0), ...this.waiters.main.splice(0)]) {
        grant(undefined);
      }
      return;
    }
    this.idle = this.idle.filter((solver) => solver.alive);
    while (this.idle.length > 0) {
      const waiter = this.nextWaiter();
      if (waiter === undefined) {
        return;
      }
      const { claim, grant } = waiter;
      this.waiters[claim.lane].splice(this.waiters[claim.lane].indexOf(waiter), 1);
      this.served.set(claim.owner, ++this.leasesGranted);
      // An index of -1 takes the last, which is the one most recently used.
      const [solver] = this.idle.splice(this.idle.indexOf(this.lastUsed.get(claim.affinity) as SolverProcess), 1);
      const lease = { solver, ...claim };
      this.lastUsed.set(claim.affinity, solver);
      this.leases[claim.lane].add(lease);
      grant(lease);
    }
  }
}
