/** The forms that a setting's text can take. */
import type { ApiKey } from '../api/settings.js';
import { SENTINEL_FORM, sentinelOptions } from '../jobs/store/sentinel.js';

/** Returns the value, or throws what it must be. The error never quotes the text, which may hold a secret. */
export type Parser<Value> = (text: string) => Value;

function demand(holds: boolean, expectation: string): void {
  if (!holds) {
    throw new Error(expectation);
  }
}

export function whole(least: number, most: number): Parser<number> {
  return (text: string): number => {
    demand(
      /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most,
      `a whole number from ${least} to ${most}`,
    );
    return Number(text);
  };
}

export function seconds(least: number, most: number): Parser<number> {
  return (text: string): number => {
    demand(Number(text) >= least && Number(text) <= most, `a number of seconds from ${least} to ${most}`);
    return Number(text);
  };
}

export function size(least: number, most: number = 2 ** 50): Parser<number> {
  return (text: string): number => {
    const [, digits, unit] = text.match(/^(\d+(?:\.\d+)?) ?([kmgt]?)(?:i?b)?$/i) ?? [];
    const bytes = Math.floor(Number(digits) * 1024 ** ' kmgt'.indexOf(unit?.toLowerCase() || ' '));
    demand(bytes >= least && bytes <= most, `a size such as 256MB, from ${least} to ${most} bytes`);
    return bytes;
  };
}

export function matching(pattern: RegExp, expectation: string): Parser<string> {
  return (text: string): string => {
    demand(pattern.test(text), expectation);
    return text;
  };
}

export function flag(text: string): boolean {
  demand(/^(true|false|1|0)$/.test(text), 'true or false');
  return text === 'true' || text === '1';
}

export function redisUrl(text: string): string {
  const valid = text.startsWith('/') || (/^rediss?:\/\/./.test(text) && URL.canParse(text));
  const plain = 'redis://[[user]:password@]host[:port][/database]';
  demand(
    valid || sentinelOptions(text) !== undefined,
    `${plain}, ${SENTINEL_FORM}, either with rediss, or the path of a socket`,
  );
  return text;
}

export function apiKeys(text: string): ApiKey[] {
  const keys = entriesOf(text).map((entry, index) => {
    const [, name, secret] = entry.match(/^([A-Za-z\d][\w.@-]{0,63}):([!-~]+)$/) ?? [];
    const form = 'a comma-separated list of name:secret, with names of letters, digits and _.@- and no spaces';
    demand(name !== undefined, `${form}. Entry ${index + 1} is not`);
    return { name, secret };
  });
  demand(new Set(keys.map(({ secret }) => secret)).size === keys.length, 'a list in which no secret comes twice');
  return keys;
}

function entriesOf(text: string): string[] {
  return text.split(',').map((entry) => entry.trim());
}

/** A value for each name. That for all others is under the empty name. `names` are those that exist, if any do. */
export function byName(parse: Parser<number>, names: ReadonlySet<string>): Parser<Map<string, number>> {
  return (text: string): Map<string, number> => {
    const pairs = entriesOf(text).map((entry, index): [string, number] => {
      const [value, name = ''] = entry.split(/:(?=[^:]*$)/).reverse();
      const known = name === '' || names.size === 0 || names.has(name);
      demand(known, `a value, or a list of name:value for names in API_KEYS. Entry ${index + 1} has another name`);
      return [name, parse(value)];
    });
    return new Map(pairs);
  };
}

export function hosts(text: string): string[] {
  return entriesOf(text).map((entry, index) => {
    const host = entry.toLowerCase().match(/^(?:https?:\/\/)?((?:[\w.-]+|\[[\da-f:]+\])(?::\d+)?)\/?$/)?.[1];
    demand(host !== undefined, `a comma-separated list of host or host:port. Entry ${index + 1} is not`);
    return host as string;
  });
}

export function origins(text: string): string[] {
  const listed = entriesOf(text).map((entry, index) => {
    const isOrigin = /^https?:\/\/[^/?#@*]+\/?$/i.test(entry) && URL.canParse(entry);
    demand(isOrigin, `a comma-separated list of origins such as https://example.com:8443. Entry ${index + 1} is not`);
    return new URL(entry).origin;
  });
  return [...new Set(listed)];
}

/** As the Standard Webhooks specification writes them, and its libraries read them. */
export function signingSecrets(text: string): Buffer[] {
  return entriesOf(text).map((entry) => {
    const digits = entry.replace(/^whsec_/, '').replace(/=+$/, '');
    const secret = Buffer.from(digits, 'base64');
    const isBase64 = secret.length > 0 && secret.toString('base64').replace(/=+$/, '') === digits;
    demand(isBase64, 'whsec_ and then random bytes in base64, as from `openssl rand -base64 32`');
    return secret;
  });
}
