/**
 * Keeps web pages from driving a service that has no keys. Bodies are taken under any content type, so any page could
 * post to one on localhost; and a page whose own name is pointed at 127.0.0.1 could read the answers too.
 */
import type { FastifyRequest } from 'fastify';
import { ServiceError } from '../jobs/errors.js';
import type { ApiSettings } from './settings.js';

const LOOPBACK = /^(([\w-]+\.)*localhost\.?|127(\.\d+){3}|\[::1\]|\[::ffff:7f[\da-f]{2}:[\da-f]+\])$/;

function parse(url: string): URL | undefined {
  return URL.canParse(url) ? new URL(url) : undefined;
}

function refusal(header: string, value: string): ServiceError {
  const what = `This service has no API keys, so it does not serve the ${header} ${value.slice(0, 200)}`;
  return new ServiceError('forbidden', `${what}. Its operator can list that host in ALLOWED_HOSTS.`);
}

/** A browser that sends no `Origin` may still say this. */
function refuseCrossSite({ method, headers }: FastifyRequest): void {
  if (method !== 'GET' && headers['sec-fetch-site'] === 'cross-site') {
    throw new ServiceError('forbidden', 'A page of another site may not use a service that has no API keys.');
  }
}

/** Returns the check that every request must pass. */
export function browserGuard(settings: ApiSettings): (request: FastifyRequest) => void {
  const { apiKeys, allowUnauthenticated, allowedHosts, host: listening } = settings;
  if (apiKeys.length > 0) {
    return (): void => {};
  }
  if (allowUnauthenticated) {
    return refuseCrossSite;
  }
  const isListed = ({ host, hostname }: URL): boolean => allowedHosts.includes(host) || allowedHosts.includes(hostname);
  const isLocal = ({ hostname }: URL): boolean => LOOPBACK.test(hostname) || hostname === listening.toLowerCase();
  let knownHost: string | undefined;

  return (request: FastifyRequest): void => {
    const { host, origin } = request.headers;
    if (host !== undefined && host !== knownHost) {
      const asked = /^[\w.:[\]-]+$/.test(host) ? parse(`http://${host}`) : undefined;
      if (!(asked && (isLocal(asked) || isListed(asked)))) {
        throw refusal('Host', host);
      }
      knownHost = host;
    }
    const page = origin === undefined ? undefined : parse(origin);
    if (page && isListed(page)) {
      return;
    }
    const isOwn = page && (page.host === host || (isLocal(page) && page.port === String(request.socket.localPort)));
    if (origin !== undefined && !isOwn) {
      throw refusal('Origin', origin);
    }
    refuseCrossSite(request);
  };
}
