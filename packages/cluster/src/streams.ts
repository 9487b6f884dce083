import type { Redis } from 'ioredis';

export interface StreamEntry {
  readonly id: string;
  /** Names and values in turn. */
  readonly fields: readonly string[];
}

/** The entries that follow `after` in a stream. If there is none, the connection waits up to `ms` for one. */
export async function readStream(redis: Redis, key: string, after: string, ms: number): Promise<StreamEntry[]> {
  const streams = await redis.xread('BLOCK', Math.ceil(ms), 'STREAMS', key, after);
  return streams?.[0][1].map(([id, fields]) => ({ id, fields })) ?? [];
}

export function valueIn({ fields }: StreamEntry, name: string): string | undefined {
  for (let i = 0; i < fields.length; i += 2) if (fields[i] === name) return fields[i + 1];
  return undefined;
}
