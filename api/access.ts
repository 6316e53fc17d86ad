import { createHash, timingSafeEqual } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import { ServiceError } from '../jobs/errors.js';
import type { ApiKey, ApiSettings } from './settings.js';

/** The owner of everything while there are no keys. No key can have this name. */
const ANYONE = '-';

/** Digests are all of one length, so comparing them takes the same time whatever was sent. */
function digest(secret: string): Buffer {
  return createHash('sha256').update(secret).digest();
}

function authenticator(apiKeys: readonly ApiKey[]): (request: FastifyRequest) => string {
  const known = apiKeys.map(({ name, secret }) => ({ name, digest: digest(secret) }));
  return (request: FastifyRequest): string => {
    const offered = digest(request.headers.authorization?.match(/^Bearer +(\S+) *$/i)?.[1] ?? '');
    const [key] = known.filter((candidate) => timingSafeEqual(candidate.digest, offered));
    if (key === undefined) {
      throw new ServiceError('unauthorized', 'Send a valid API key in the header `Authorization: Bearer SECRET`.');
    }
    return key.name;
  };
}

/** A token bucket for each name, which holds one second's requests. */
function rateLimiter(limitsOf: ApiSettings['limitsOf']): (owner: string) => void {
  const buckets = new Map<string, { tokens: number; at: number }>();
  return (owner: string): void => {
    const perSecond = limitsOf(owner).requestsPerSecond;
    const now = performance.now();
    const bucket = buckets.get(owner) ?? { tokens: perSecond, at: now };
    buckets.set(owner, bucket);
    bucket.tokens = Math.min(perSecond, bucket.tokens + (perSecond * (now - bucket.at)) / 1000);
    bucket.at = now;
    if (bucket.tokens < 1) {
      throw new ServiceError('rate-limited', `You may send ${perSecond} requests a second (RATE_LIMIT).`);
    }
    bucket.tokens--;
  };
}

/** The hook that finds a request's owner, or refuses it, before its body is read. */
export function accessHook({ apiKeys, limitsOf }: ApiSettings): (request: FastifyRequest) => Promise<void> {
  const identify = apiKeys.length > 0 ? authenticator(apiKeys) : (): string => ANYONE;
  const spend = rateLimiter(limitsOf);
  return async (request: FastifyRequest): Promise<void> => {
    request.owner = identify(request);
    spend(request.owner);
  };
}
