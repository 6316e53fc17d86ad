import { createHash } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Backend } from '../../jobs/backend.js';
import type { Neighbour } from '../../jobs/handover.js';
import { type Accepted, submit } from '../../jobs/submit.js';
import type { UploadInfo } from '../../src/request/decode.js';
import { rehearsalRequests } from '../../src/request/rehearsal.js';
import type { ApiSettings, IntakeLimits } from '../settings.js';
import { type Body, readBody } from './body.js';
import { BodyBudget } from './budget.js';
import { type EXAMINERS, type Examined, examineIfLight, type Findings, type RequestQuery } from './examine.js';
import { Threads } from './threads.js';

/** Takes bodies in: reads them within the limits, checks them, and stores what they hold. */
export class Intake {
  private readonly settings: ApiSettings;
  private readonly limits: IntakeLimits;
  private readonly backend: Backend;
  private readonly threads: Threads;
  private readonly budget: BodyBudget;

  constructor(settings: ApiSettings, backend: Backend) {
    const { maxUploadBytes, maxNesting, jobMemoryBytes } = settings;
    // A batch that is longer than the queue could never be taken, however often it was sent.
    const maxBatchSize = Math.min(settings.maxBatchSize, settings.maxQueuedJobs);
    this.settings = settings;
    this.limits = { maxUploadBytes, maxNesting, maxBatchSize, jobMemoryBytes };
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

  examine(request: FastifyRequest, kind: RequestQuery['kind']): Promise<Examined> {
    return this.withBody(request, this.settings.maxBodyBytes, 'MAX_BODY_SIZE', async (body) => {
      const { owner } = request;
      const query: RequestQuery = { kind, owner, wantsFingerprint: 'idempotency-key' in request.headers };
      for (;;) {
        const found =
          examineIfLight(body, this.limits, query) ??
          ((await this.threads.run(owner, { examiner: 'requests', body, limits: this.limits, query })) as Findings);
        if ('submissions' in found) {
          return found;
        }
        const uploads = await Promise.all(found.refs.map((ref) => this.backend.arrays.findUpload(owner, ref)));
        query.uploads = new Map(found.refs.map((ref, index) => [ref, uploads[index]]));
      }
    });
  }

  /** Queues the request, or with `batchId` the batch. Returns the new jobs, or the id that its key gave before. */
  async accept(
    request: FastifyRequest,
    reply: FastifyReply,
    { batchId, neighbour }: { batchId?: string; neighbour?: Neighbour } = {},
  ): Promise<Accepted[] | string> {
    const { retentionSeconds, maxQueuedJobs: maxQueued } = this.settings;
    const { submissions, fingerprint } = await this.examine(request, batchId ? 'batch' : 'request');
    const key = String(request.headers['idempotency-key']);
    const idempotency = fingerprint
      ? { keyHash: createHash('sha256').update(key).digest('hex'), fingerprint }
      : undefined;
    const admission = {
      owner: request.owner,
      requestId: request.id,
      batchId,
      idempotency,
      retentionSeconds,
      maxQueued,
    };
    const accepted = await submit(this.backend, admission, submissions, neighbour);
    if (typeof accepted === 'string') {
      reply.header('idempotent-replayed', 'true');
    }
    return accepted;
  }

  /** A small file can declare a large array, so an upload is always read on another thread. */
  upload(request: FastifyRequest): Promise<{ ref: string; upload: UploadInfo }> {
    const { maxUploadBytes, uploadRetentionSeconds } = this.settings;
    return this.withBody(request, maxUploadBytes, 'MAX_UPLOAD_SIZE', async (body) => {
      const examined = this.threads.run(request.owner, { examiner: 'upload', body, limits: this.limits });
      const { ref, upload } = (await examined) as ReturnType<typeof EXAMINERS.upload>;
      if (!(await this.backend.arrays.renewUpload(request.owner, ref, uploadRetentionSeconds))) {
        await this.backend.capacity.reserve(upload.data.byteLength);
        await this.backend.arrays.saveUpload(request.owner, ref, upload, uploadRetentionSeconds);
      }
      return { ref, upload };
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
