import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { uniqueName } from '#core';
import { flushPaths, listFolder, remove } from '#storage';
import { seal, unseal } from '#store';
import type { JobStatus } from '../protocol.js';
import type { Warn } from '../redis.js';

export interface JobRecord extends JobStatus {
  /** Its place in the order of submission. */
  readonly number: number;
  /** Its store, links followed. */
  readonly lane: string;
  /** Dropped once the job ends, since a source's URL may hold a secret. */
  readonly options: unknown;
  readonly cancelAsked?: boolean;
}

/** Accepted jobs, a file each on the shared volume. */
export class Journal {
  constructor(readonly dir: string) {
    mkdirSync(dir, { recursive: true });
  }

  /** In the order of submission. */
  load(warn: Warn): JobRecord[] {
    return listFolder(this.dir).flatMap((name) => {
      const path = join(this.dir, name);
      if (!name.endsWith('.json')) return [];
      const record = unseal<JobRecord>(readFileSync(path))?.body;
      if (record === undefined) warn(`${path} is damaged. If that job had not ended, submit it again.`);
      return record ?? [];
    });
  }

  /** Returns once the record is on the disk. */
  async save(record: JobRecord): Promise<void> {
    const draft = join(this.dir, `.${uniqueName()}`);
    try {
      writeFileSync(draft, seal(record).body, { mode: 0o600 });
      await flushPaths([draft]);
      renameSync(draft, this.#pathOf(record));
    } finally {
      remove(draft);
    }
    await flushPaths([this.dir]);
  }

  forget(record: JobRecord): void {
    remove(this.#pathOf(record));
  }

  #pathOf({ number, id }: JobRecord): string {
    return join(this.dir, `${String(number).padStart(12, '0')}-${id}.json`);
  }
}
