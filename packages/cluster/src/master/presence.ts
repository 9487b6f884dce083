import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Redis } from 'ioredis';
import { BaliseError, uniqueName } from '#core';
import { tryLockFile } from '#storage';
import { MASTER_KEY } from '../protocol.js';

const BEAT_MS = 1000;
const EXPIRY_MS = 5000;

/** Takes or renews the key unless another journal's master has it; gives the holder. */
const CLAIM = `
  local holder = redis.call('GET', KEYS[1]) or ARGV[1]
  if holder == ARGV[1] then redis.call('SET', KEYS[1], holder, 'PX', ARGV[2]) end
  return holder`;

export interface Mastership {
  /** Fires if another master took Redis over while this one was frozen or cut off. */
  readonly lost: AbortSignal;
  stepDown(): void;
}

function taken(what: string): BaliseError {
  return new BaliseError('SERVICE', `Another master is using ${what}.`, 'Stop it first: a cluster has one master.');
}

/** Makes this the one master of its journal and of its Redis, and tells clients so. */
export async function claimMastership(
  redis: Redis,
  stateDir: string,
  onError: (error: unknown) => void,
): Promise<Mastership> {
  const unlock = tryLockFile(join(stateDir, 'lock'));
  if (unlock === null) throw taken(stateDir);
  const idFile = join(stateDir, 'id');
  if (!existsSync(idFile)) writeFileSync(idFile, uniqueName());
  const id = readFileSync(idFile, 'utf8');

  const lost = new AbortController();
  const beat = async (): Promise<void> => {
    if ((await redis.eval(CLAIM, 1, MASTER_KEY, id, EXPIRY_MS)) !== id) lost.abort(taken('this Redis'));
  };
  await beat();
  lost.signal.throwIfAborted();
  const timer = setInterval(() => {
    if (redis.status === 'ready') beat().catch(onError);
  }, BEAT_MS);
  return {
    lost: lost.signal,
    stepDown() {
      clearInterval(timer);
      if (!lost.signal.aborted) redis.del(MASTER_KEY).catch(onError);
      unlock();
    },
  };
}
