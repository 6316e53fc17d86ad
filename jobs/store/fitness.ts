/** Whether a Redis, and the user that we are to it, can keep our jobs. */
import type { Redis } from 'ioredis';
import { readMemory } from './capacity.js';

/**
 * What our scripts and BullMQ's run, by a number of arguments that each takes. Redis keeps the writes of a script
 * that is refused a command half-way, so none of these can be done without.
 */
const COMMANDS_BY_ARGUMENTS = [
  'TIME',
  'DEL EXISTS GET HGETALL HLEN INCR LLEN PERSIST PTTL SCAN SCARD SMEMBERS STRLEN UNLINK ZCARD ZPOPMIN',
  'BZPOPMIN COPY EVAL EVALSHA HDEL HEXISTS HGET HMGET HSTRLEN LPUSH PEXPIRE RENAME RPOPLPUSH RPUSH SADD SET SREM ZREM ZSCORE',
  'HINCRBY HMSET HSET LRANGE LREM LTRIM XTRIM ZADD ZRANGE ZRANGEBYSCORE ZREMRANGEBYRANK ZREMRANGEBYSCORE',
  'ZREVRANGE ZREVRANGEBYLEX ZREVRANGEBYSCORE XADD',
];

export const NEEDED_COMMANDS: string[] = ['MULTI', 'EXEC', 'DISCARD', ...COMMANDS_BY_ARGUMENTS.join(' ').split(' ')];

export interface Fitness {
  /** Why the service cannot run on it. */
  fault?: string;
  /** How it could drop a job. */
  eviction?: string;
  /** What the service will do without. */
  lacks: string[];
}

async function isDenied(asking: Promise<unknown>): Promise<boolean> {
  return asking.then(
    () => false,
    (error: Error) => /^NOPERM|unknown command/.test(error.message),
  );
}

/**
 * Redis checks a command's permissions as it is queued in a transaction. This one is discarded, so nothing runs. The
 * connection must not be in use for anything else.
 */
async function deniedCommands(redis: Redis, prefix: string): Promise<string[]> {
  const opening = redis.call('MULTI');
  if (await isDenied(opening)) {
    return ['MULTI'];
  }
  // If it failed for any other reason, what follows must not be sent.
  await opening;
  const asked = COMMANDS_BY_ARGUMENTS.flatMap((names, count) =>
    names.split(' ').map((name) => ({ name, args: Array(count).fill(`${prefix}probe`) })),
  );
  asked.push({ name: 'PUBLISH', args: [`${prefix}events`, ''] }, { name: 'PUBLISH', args: [`${prefix}stops`, ''] });
  const denied = await Promise.all(asked.map(({ name, args }) => isDenied(redis.call(name, args))));
  const names = asked.filter((_, index) => denied[index]).map(({ name }) => name);
  if (await isDenied(redis.call('DISCARD'))) {
    return [...names, 'DISCARD'];
  }
  await redis.call('MULTI');
  return (await isDenied(redis.call('EXEC'))) ? [...names, 'EXEC'] : names;
}

/** It takes a connection of its own, which it leaves fit for nothing else. */
export async function examineRedis(redis: Redis, prefix: string): Promise<Fitness> {
  const { used, policy } = await readMemory(redis);
  const denied = await deniedCommands(redis, prefix);
  const needed = denied.filter((name) => name !== 'PUBLISH');
  if (needed.length > 0) {
    const what = needed.includes('GET') && needed.includes('SET') ? `the keys ${prefix}*` : needed.join(', ');
    return { fault: `its user lacks the permission for ${what}`, lacks: [] };
  }
  const fitness: Fitness = { lacks: [] };
  if (policy !== undefined && policy !== 'noeviction') {
    fitness.eviction = `Redis's maxmemory-policy is ${policy}, which can drop jobs. Set it to noeviction`;
  }
  if (used === 0) {
    fitness.lacks.push(
      "Redis's user may not run INFO, so the service knows neither its size nor its maxmemory-policy, and cannot keep room " +
        'for results. Grant +info',
    );
  }
  if (denied.includes('PUBLISH') || (await isDenied(redis.subscribe(`${prefix}events`, `${prefix}stops`)))) {
    fitness.lacks.push(
      `Redis's user may not PUBLISH or SUBSCRIBE on its channels, so waiting callers hear later. Grant &${prefix}* +@pubsub`,
    );
  }
  return fitness;
}
