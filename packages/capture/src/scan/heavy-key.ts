import { BaliseError, keyValues, type Key } from '#core';
import type { Dump } from '#sources';

/** A key, for a message. */
export function showKey({ settings }: Dump, key: Key): string {
  return keyValues(key, settings.key.length)
    .map((value) => JSON.stringify(value))
    .join(', ');
}

export function heavyKey(dump: Dump, key: Key): BaliseError {
  return new BaliseError(
    'LIMIT_EXCEEDED',
    `In ${dump.name}, the rows of the key ${showKey(dump, key)} are over the limit of 32 MiB a key.`,
    'Choose a key that tells rows apart with --key.',
  );
}
