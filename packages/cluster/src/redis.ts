import { isIP } from 'node:net';
import { Redis, type RedisOptions } from 'ioredis';
import { BaliseError, certificateHint, isPercentEncoded, messageOf } from '#core';
import { within } from '#runtime';
import { inSeconds, lapseMs, outageMs } from './timing.js';
import { readSecret } from './secret.js';

export type Warn = (message: string) => void;

const URL_FORM = 'redis://[:PASSWORD@]HOST[:PORT][/DB]';

function unsupported(what: string, mode: 'cluster' | 'sentinel'): BaliseError {
  return mode === 'cluster'
    ? new BaliseError(
        'USAGE',
        `${what} is a Redis Cluster, which Balise does not support.`,
        'Use a single Redis server. On a managed service, turn cluster mode off.',
      )
    : new BaliseError(
        'USAGE',
        `${what} is a Redis Sentinel, which Balise does not support.`,
        'Give the address of the primary server itself. It needs no replica: Balise outlasts a Redis that restarts empty.',
      );
}

/**
 * A connection that falls silent is dropped and made again, and its commands are sent again. So commands wait through
 * an outage rather than fail, and whoever awaits one sets a deadline, with `answered`.
 */
export function redisOptions(url: string | undefined): RedisOptions {
  if (url === undefined || url === '')
    throw new BaliseError('USAGE', 'No Redis was named.', 'Pass --redis redis://HOST:6379, or set REDIS_URL.');
  const mode = /^[\w+-]*(cluster|sentinel)[\w+-]*:\/\//.exec(url)?.[1];
  if (mode === 'cluster' || mode === 'sentinel') throw unsupported('What the Redis URL names', mode);
  if (!/^rediss?:\/\/[^/]*(\/\d*)?$/.test(url) || !URL.canParse(url) || !isPercentEncoded(url))
    throw new BaliseError(
      'USAGE',
      'The Redis URL is malformed.',
      `Write ${URL_FORM}, with the password percent-encoded.`,
    );
  const { protocol, username, password, hostname, port, pathname } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, '');
  return {
    host,
    port: port === '' ? 6379 : Number(port),
    db: Number(pathname.slice(1)),
    username: username === '' ? undefined : decodeURIComponent(username),
    password: password === '' ? readSecret('REDIS_PASSWORD') : decodeURIComponent(password),
    // Managed services route by the server name (SNI), which may not be an address.
    tls: protocol === 'rediss:' ? { servername: isIP(host) === 0 ? host : undefined } : undefined,
    maxRetriesPerRequest: null,
    connectTimeout: lapseMs(),
    socketTimeout: lapseMs(),
    disconnectTimeout: 100,
    disableClientInfo: true,
  };
}

/** A connection that reconnects by itself. Only an error's message is passed on: the error holds the password. */
export function openRedis(options: RedisOptions, warn: Warn): Redis {
  const retryStrategy = (attempt: number): number => Math.min(100 * attempt, 1000);
  return new Redis({ ...options, retryStrategy }).on('error', (error) => warn(`Redis: ${messageOf(error)}`));
}

function nameOf({ host = '', port }: RedisOptions): string {
  return `Redis at ${host}:${port ?? ''}`;
}

function fieldOf(info: string, name: string): string {
  return new RegExp(`^${name}:(\\S+)`, 'm').exec(info)?.[1] ?? '';
}

/** Fails within seconds if Redis is not there, refuses the password, or is of a kind that Balise cannot use. */
export async function checkRedis(options: RedisOptions): Promise<void> {
  const redis = new Redis({ ...options, db: 0, lazyConnect: true, retryStrategy: null, enableReadyCheck: false });
  let cause: unknown;
  redis.on('error', (error) => (cause ??= error));
  try {
    await redis.connect();
    const info = await redis.info();
    const mode = fieldOf(info, '(?:redis|server)_mode');
    if (mode === 'cluster' || mode === 'sentinel') throw unsupported(nameOf(options), mode);
    if (fieldOf(info, 'role') === 'slave')
      throw new BaliseError('USAGE', `${nameOf(options)} is a replica.`, 'Give the address of the primary server.');
    await redis.select(options.db ?? 0);
  } catch (error) {
    if (error instanceof BaliseError) throw error;
    throw new BaliseError(
      'SERVICE',
      `Cannot use ${nameOf(options)}: ${messageOf(cause ?? error)}`,
      certificateHint(cause ?? error) ?? 'Check that it is running, and check REDIS_URL and the password.',
    );
  } finally {
    redis.disconnect();
  }
}

export function redisSilent(redis: Redis, ms: number): BaliseError {
  return new BaliseError(
    'SERVICE',
    `${nameOf(redis.options)} has not answered for ${inSeconds(ms)}.`,
    'Check Redis and the network, then try again. BALISE_OUTAGE_SECONDS sets how long to wait.',
  );
}

export function redisFull(): BaliseError {
  return new BaliseError(
    'SERVICE',
    'Redis ran out of memory.',
    'Raise its maxmemory, remove other keys, or start the master with --shuffle volume. Then try again.',
  );
}

/** What a command's failure means to a user: a refusal by Redis is no fault in Balise. */
export function redisError(redis: Redis, error: unknown): BaliseError {
  if (error instanceof BaliseError) return error;
  if (/\bOOM\b/.test(messageOf(error))) return redisFull();
  return new BaliseError(
    'SERVICE',
    `${nameOf(redis.options)}: ${messageOf(error)}`,
    'Check Redis, and that its user may run every command but those of @admin, on the keys balise:* and bull:*.',
  );
}

/** The result of some commands, or an error that says that Redis refused them or stayed away. */
export function answered<T>(redis: Redis, commands: Promise<T>, ms = outageMs()): Promise<T> {
  return within(ms, commands, () => {
    throw redisSilent(redis, ms);
  }).catch((error: unknown) => {
    throw redisError(redis, error);
  });
}

export interface RedisMemory {
  readonly used: number;
  readonly limit: number;
  readonly policy: string;
}

export async function memoryOf(redis: Redis): Promise<RedisMemory> {
  const info = await redis.info('memory');
  const limit = Number(fieldOf(info, 'maxmemory')) || Number(fieldOf(info, 'total_system_memory')) || Infinity;
  return { used: Number(fieldOf(info, 'used_memory')), limit, policy: fieldOf(info, 'maxmemory_policy') };
}

export async function isFull(redis: Redis): Promise<boolean> {
  const { used, limit } = await memoryOf(redis);
  return used >= limit;
}

/** An outage fails every reconnection, on every connection: once in a while is enough to hear of it. */
export function atMostEvery(ms: number, warn: Warn): Warn {
  let last = -Infinity;
  return (message) => {
    if (performance.now() - last < ms) return;
    last = performance.now();
    warn(message);
  };
}
