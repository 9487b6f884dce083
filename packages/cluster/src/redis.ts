import { isIP } from 'node:net';
import { Redis, type RedisOptions } from 'ioredis';
import { BaliseError, certificateHint, isPercentEncoded, messageOf } from '#core';
import { within } from '#runtime';
import { readSecret } from './secret.js';
import { inSeconds, lapseMs, outageMs } from './timing.js';

export type Warn = (message: string) => void;

const URL_FORM = 'redis://[:PASSWORD@]HOST[:PORT][/DB]';

const UNSUPPORTED_MODES = {
  cluster: ['Cluster', 'Use a single Redis server. On a managed service, turn cluster mode off.'],
  sentinel: [
    'Sentinel',
    'Give the address of the primary server itself. It needs no replica: Balise outlasts a Redis that restarts empty.',
  ],
};

function checkMode(what: string, mode: string | undefined): void {
  if (mode !== 'cluster' && mode !== 'sentinel') return;
  const [name, hint] = UNSUPPORTED_MODES[mode];
  throw new BaliseError('USAGE', `${what} is a Redis ${name}, which Balise does not support.`, hint);
}

/**
 * A connection that falls silent is dropped and made again, and its commands are sent again. So commands wait through
 * an outage rather than fail, and whoever awaits one sets a deadline, with `answered`.
 */
export function redisOptions(url: string | undefined): RedisOptions {
  if (url === undefined || url === '')
    throw new BaliseError('USAGE', 'No Redis was named.', 'Pass --redis redis://HOST:6379, or set REDIS_URL.');
  checkMode('What the Redis URL names', /^[\w+-]*(cluster|sentinel)[\w+-]*:\/\//.exec(url)?.[1]);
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

/** Passes on only an error's message: the error itself holds the password. */
export function warnOfRedis(warn: Warn): (error: unknown) => void {
  return (error) => warn(`Redis: ${messageOf(error)}`);
}

/** A connection that reconnects by itself. */
export function openRedis(options: RedisOptions, warn: Warn): Redis {
  const retryStrategy = (attempt: number): number => Math.min(100 * attempt, 1000);
  return new Redis({ ...options, retryStrategy }).on('error', warnOfRedis(warn));
}

/** A process's own connection. */
export interface RedisLink {
  readonly redis: Redis;
  /** Drops repeats, since an outage fails every reconnection of every connection. */
  readonly warn: Warn;
  readonly onError: (error: unknown) => void;
}

/** Checks the server, then connects for good. `tell` hears of trouble, at most once in `everyMs`. */
export async function connectRedis(options: RedisOptions, tell: Warn, everyMs = 5000): Promise<RedisLink> {
  await checkRedis(options);
  const warn = atMostEvery(everyMs, tell);
  return { redis: openRedis(options, warn), warn, onError: warnOfRedis(warn) };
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
    checkMode(nameOf(options), fieldOf(info, '(?:redis|server)_mode'));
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

export async function memoryOf(redis: Redis): Promise<{ used: number; limit: number; policy: string }> {
  const info = await redis.info('memory');
  const limit = Number(fieldOf(info, 'maxmemory')) || Number(fieldOf(info, 'total_system_memory')) || Infinity;
  return { used: Number(fieldOf(info, 'used_memory')), limit, policy: fieldOf(info, 'maxmemory_policy') };
}

export async function isFull(redis: Redis): Promise<boolean> {
  const { used, limit } = await memoryOf(redis);
  return used >= limit;
}

export function atMostEvery(ms: number, warn: Warn): Warn {
  let last = -Infinity;
  return (message) => {
    if (performance.now() - last < ms) return;
    last = performance.now();
    warn(message);
  };
}
