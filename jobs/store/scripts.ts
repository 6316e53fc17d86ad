/**
 * Every change of a job's state is one of these scripts, so it happens whole or not at all, and once. Each takes the
 * key prefix first. A connection may send one twice, so each is safe to repeat.
 *
 * A full Redis refuses a script only at its first write, and never refuses a deletion. So `admit` begins with a write
 * that can be refused, and the scripts that end a job, which frees memory, begin with a deletion.
 */
import type { Redis } from 'ioredis';
import { ADMISSION_SCRIPTS } from './lua/admission.js';
import { ATTEMPT_SCRIPTS } from './lua/attempts.js';
import { ENDING_SCRIPTS } from './lua/endings.js';
import { UPKEEP_SCRIPTS } from './lua/upkeep.js';

const SCRIPTS = {
  ...ADMISSION_SCRIPTS,
  ...ATTEMPT_SCRIPTS,
  ...ENDING_SCRIPTS,
  ...UPKEEP_SCRIPTS,

  /** Returns up to so many ids from each of an owner's indexes, all at one moment. A full Redis would refuse a MULTI. */
  newest: `
local prefix, owner, before, count = unpack(ARGV, 1, 4)
local ids = {}
for i = 5, #ARGV do
  ids[#ids + 1] = redis.call('ZREVRANGEBYLEX', prefix..'index:'..owner..':'..ARGV[i], before, '-', 'LIMIT', 0, count)
end
return ids`,

  /** Returns those of the ids whose jobs have this type, if any, and this text in their `spec`. */
  matching: `
local prefix, type, text = unpack(ARGV, 1, 3)
local ids = {}
for i = 4, #ARGV do
  local f = redis.call('HMGET', prefix..'job:'..ARGV[i], 'type', 'spec')
  if f[1] and (type == '' or f[1] == type) and string.find(f[2], text, 1, true) then
    ids[#ids + 1] = ARGV[i]
  end
end
return ids`,
};

/** Redis does nothing else while a script runs, so one takes no more jobs than this. */
export const IDS_PER_SCRIPT = 250;

export type Argument = string | number | Buffer;
export type ScriptName = keyof typeof SCRIPTS;

/** Runs a script. Under its name with `Buffer` added, the strings of its reply stay bytes. */
export type RunScript = <Reply = void>(name: ScriptName | `${ScriptName}Buffer`, args: Argument[]) => Promise<Reply>;

function defineScripts(redis: Redis, prefix: string): RunScript {
  for (const [name, lua] of Object.entries(SCRIPTS)) {
    redis.defineCommand(`isodiag_${name}`, { numberOfKeys: 0, lua });
  }
  const commands = redis as unknown as Record<string, (prefix: string, args: Argument[]) => Promise<never>>;
  return (name: string, args: Argument[]): Promise<never> => commands[`isodiag_${name}`](prefix, args);
}

/** One service's keys in a Redis, and the scripts that change them. */
export abstract class Store {
  protected readonly redis: Redis;
  protected readonly prefix: string;
  protected readonly run: RunScript;

  constructor(redis: Redis, prefix: string) {
    this.redis = redis;
    this.prefix = prefix;
    this.run = defineScripts(redis, prefix);
  }
}
