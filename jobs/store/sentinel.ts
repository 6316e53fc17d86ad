import type { RedisOptions } from 'ioredis';

export const SENTINEL_FORM = 'redis+sentinel://[[user]:password@]host[:port][,host[:port]…]/name[/database]';

const ADDRESS = /^(rediss?)\+sentinel:\/\/(?:([^@/]*)@)?([^@/?]+)\/([^/?]+)(?:\/(\d+))?(?:\?(.*))?$/;
const HOST = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;
const DEFAULT_PORT = 26_379;
const QUERY_FIELDS = ['sentinelUsername', 'sentinelPassword'];

function sentinelAt(text: string): { host: string; port: number } | undefined {
  const [matched, address, name, port] = text.match(HOST) ?? [];
  return matched ? { host: address ?? name, port: Number(port ?? DEFAULT_PORT) } : undefined;
}

/** How to find the primary through the Sentinels at this address, or nothing if it is not of `SENTINEL_FORM`. */
export function sentinelOptions(url: string): Omit<RedisOptions, 'replyMapping'> | undefined {
  const [matched, scheme, credentials = '', hosts, name, database, query] = url.match(ADDRESS) ?? [];
  const sentinels = hosts?.split(',').map(sentinelAt);
  const asked = Object.fromEntries(new URLSearchParams(query));
  if (!matched || sentinels.includes(undefined) || Object.keys(asked).some((field) => !QUERY_FIELDS.includes(field))) {
    return undefined;
  }
  const [username, ...password] = credentials.split(':').map(decodeURIComponent);
  return {
    ...asked,
    ...(scheme === 'rediss' && { tls: {}, sentinelTLS: {}, enableTLSForSentinelMode: true }),
    sentinels: sentinels.filter((sentinel) => sentinel !== undefined),
    name: decodeURIComponent(name),
    db: Number(database ?? 0),
    username: username || undefined,
    password: password.join(':') || undefined,
    // The old primary may go on taking writes that will be lost, so it is left as soon as a Sentinel names another.
    failoverDetector: true,
    sentinelCommandTimeout: 2000,
    sentinelRetryStrategy: (attempt: number): number => Math.min(50 * attempt, 500),
    sentinelReconnectStrategy: (): number => 1000,
  };
}
