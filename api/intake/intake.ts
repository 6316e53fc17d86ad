import { createHash } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Backend } from '../../jobs/backend.js';
import type { Neighbour } from '../../jobs/handover.js';
import type { Idempotency, Terms } from '../../jobs/store/admission.js';
import { type Accepted, type Submission, submit } from '../../jobs/submit.js';
import type { ReadOptions } from '../../src/formats/reading.js';
import { rehearsalRequests } from '../../src/request/rehearsal.js';
import type { ApiSettings, IntakeLimits } from '../settings.js';
import { type Body, readBody } from './body.js';
import { BodyBudget } from './budget.js';
import { type Examined, type ExaminedUpload, examineIfLight, type Findings, type RequestQuery } from './examine.js';
import { Threads } from './threads.js';

function idempotencyOf({ headers }: FastifyRequest, fingerprint: string | undefined): Idempotency | undefined {
  if (fingerprint === undefined) {
    return undefined;
  }
  return { keyHash: createHash('sha256').update(String(headers['idempotency-key'])).digest('hex'), fingerprint };
}

/** Takes bodies in: reads them within the limits, checks them, and stores what they hold. */
export class Intake {
  private readonly settings: ApiSettings;
  private readonly limits: IntakeLimits;
  private readonly backend: Backend;
  private readonly threads: Threads;
  private readonly budget: BodyBudget;

  constructor(settings: ApiSettings, backend: Backend) {
    const { maxUploadBytes, maxNesting, maxBatchSize, jobMemoryBytes, webhookOrigins } = settings;
    this.settings = settings;
    this.limits = { maxUploadBytes, maxNesting, maxBatchSize, jobMemoryBytes, webhookOrigins };
    this.backend = backend;
    const isShared = new Set(settings.apiKeys.map(({ name }) => name)).size > 1;
    this.threads = new Threads(isShared);
    this.budget = new BodyBudget(Math.max(settings.maxBodyBytes, maxUploadBytes), isShared);
  }

  /** Examines a few requests of its own, and stores nothing. */
  rehearse(): void {
    for (const request of rehearsalRequests()) {
      const body = [Buffer.from(JSON.stringify(request))];
      examineIfLight(body, this.limits, { kind: 'estimate', owner: '', wantsFingerprint: false });
    }
  }

  /** Checks a request, and queues nothing. */
  async estimate(request: FastifyRequest): Promise<Submission> {
    return ((await this.examine(request, 'estimate')) as Examined).submissions[0];
  }

  /** Queues the request, or with `batchId` the batch. Returns the new jobs, or the id that its key gave before. */
  async accept(
    request: FastifyRequest,
    reply: FastifyReply,
    { batchId, neighbour }: { batchId?: string; neighbour?: Neighbour } = {},
  ): Promise<Accepted[] | string> {
    const queue = ({ submissions, fingerprint, webhook }: Examined): Promise<Accepted[] | string> => {
      const admission = {
        requestId: request.id,
        batch: batchId === undefined ? undefined : { id: batchId, webhook },
        idempotency: idempotencyOf(request, fingerprint),
        ...this.termsOf(request, this.settings.retentionSeconds),
      };
      return submit(this.backend, admission, submissions, neighbour);
    };
    const examined = await this.examine(request, batchId ? 'batch' : 'request');
    const accepted = typeof examined === 'string' ? examined : await queue(examined);
    if (typeof accepted === 'string') {
      reply.header('idempotent-replayed', 'true');
    }
    return accepted;
  }

  /** A small file can declare a large array, so an upload is always read on another thread. */
  upload(request: FastifyRequest, query: ReadOptions): Promise<ExaminedUpload> {
    const { maxUploadBytes, uploadRetentionSeconds } = this.settings;
    return this.withBody(request, maxUploadBytes, 'MAX_UPLOAD_SIZE', async (body) => {
      const examined = this.threads.run(request.owner, { examiner: 'upload', body, limits: this.limits, query });
      const { ref, upload, read } = (await examined) as ExaminedUpload;
      await this.backend.admissions.upload(this.termsOf(request, uploadRetentionSeconds), ref, upload);
      return { ref, upload, read };
    });
  }

  private termsOf({ owner }: FastifyRequest, retentionSeconds: number): Terms {
    return { owner, limits: this.settings.limitsOf(owner), retentionSeconds };
  }

  /** A repeat whose uploads have gone in the meantime cannot be checked again. For it, returns what its key gave. */
  private examine(request: FastifyRequest, kind: RequestQuery['kind']): Promise<Examined | string> {
    const { owner, headers } = request;
    // A batch that is longer than the queue could never be taken, however often it was sent.
    const maxBatchSize = Math.min(this.limits.maxBatchSize, this.settings.limitsOf(owner).queuedJobs);
    const limits = { ...this.limits, maxBatchSize };
    const query: RequestQuery = { kind, owner, wantsFingerprint: kind !== 'estimate' && 'idempotency-key' in headers };
    return this.withBody(request, this.settings.maxBodyBytes, 'MAX_BODY_SIZE', async (body) => {
      for (;;) {
        const found =
          examineIfLight(body, limits, query) ??
          ((await this.threads.run(owner, { examiner: 'requests', body, limits, query })) as Findings);
        if ('submissions' in found) {
          return found;
        }
        const uploads = await Promise.all(found.refs.map((ref) => this.backend.arrays.findUpload(owner, ref)));
        const idempotency = uploads.includes(undefined) ? idempotencyOf(request, found.fingerprint) : undefined;
        const earlier = idempotency && (await this.backend.admissions.recall(owner, idempotency));
        if (earlier) {
          return earlier;
        }
        query.uploads = new Map(found.refs.map((ref, index) => [ref, uploads[index]]));
      }
    });
  }

  private async withBody<Out>(
    request: FastifyRequest,
    bytes: number,
    setting: string,
    use: (body: Body) => Promise<Out>,
  ): Promise<Out> {
    let held = 0;
    const hold = (more: number): void => {
      this.budget.take(request.owner, more);
      held += more;
    };
    try {
      return await use(await readBody(request.raw, { bytes, setting, hold }));
    } finally {
      this.budget.release(request.owner, held);
    }
  }
}
