import type { Redis } from 'ioredis';
import { MASTER_KEY } from '../protocol.js';
import { answered } from '../redis.js';
import { BEAT_MS, lapseMs, repeat } from '../timing.js';
import { takenByAnother, type JournalLease } from './journal-lease.js';

/** Takes or renews the key, "ID:TERM", unless another journal's master or a later one has it. Says whether it did. */
const CLAIM = `
  local id, term = string.match(redis.call('GET', KEYS[1]) or ARGV[1], '^([^:]*):?(%d*)')
  if id ~= ARGV[1] or (tonumber(term) or 0) > tonumber(ARGV[2]) then return 0 end
  redis.call('DEL', KEYS[1])
  redis.call('SET', KEYS[1], ARGV[1] .. ':' .. ARGV[2], 'PX', ARGV[3])
  return 1`;

const RELEASE = `if redis.call('GET', KEYS[1]) == ARGV[1] .. ':' .. ARGV[2] then redis.call('DEL', KEYS[1]) end`;

export interface Presence {
  /** Fires if another master took Redis over while this one was frozen or cut off. */
  readonly lost: AbortSignal;
  stepDown(): Promise<void>;
}

/** Makes this the one master of its Redis, and tells clients so. */
export async function claimRedis(
  redis: Redis,
  { id, term }: JournalLease,
  onError: (error: unknown) => void,
): Promise<Presence> {
  const lost = new AbortController();
  const beat = async (): Promise<void> => {
    if ((await redis.eval(CLAIM, 1, MASTER_KEY, id, term, Math.ceil(lapseMs()))) !== 1)
      lost.abort(takenByAnother('this Redis'));
  };
  await answered(redis, beat());
  lost.signal.throwIfAborted();
  const stopBeating = repeat(BEAT_MS, beat, onError);
  return {
    lost: lost.signal,
    async stepDown() {
      stopBeating();
      await redis.eval(RELEASE, 1, MASTER_KEY, id, term).catch(onError);
    },
  };
}
