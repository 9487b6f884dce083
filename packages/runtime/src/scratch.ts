import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { uniqueName } from '#core';

/** A run's own folder. Its tasks write there under names that no other attempt has. */
export interface Scratch {
  readonly id: string;
  readonly dir: string;
}

export function makeScratch(parent: string, prefix = ''): Scratch {
  const id = uniqueName();
  const dir = join(parent, prefix + id);
  mkdirSync(dir, { recursive: true });
  return { id, dir };
}
