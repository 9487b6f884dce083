import { renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inParallel, uniqueName } from '#core';
import { flushPaths, locationOf, remove, type Storage } from '#storage';
import { seal, unseal } from '#store';
import type { JobStatus } from '../protocol.js';
import type { Warn } from '../redis.js';
import type { JournalLease } from './journal-lease.js';

export interface JobRecord extends JobStatus {
  /** Its place in the order of submission. */
  readonly number: number;
  /** Its store, links followed. */
  readonly lane: string;
  /** Dropped once the job ends, since a source's URL may hold a secret. */
  readonly options: unknown;
  readonly cancelAsked?: boolean;
}

export const JOBS_FOLDER = 'jobs';

/**
 * Accepted jobs, an object each: `jobs/NUMBER-ID.json` on a disk, and `jobs/NUMBER-ID.TERM.json` in a bucket. There, a
 * master that was replaced may still have a write on its way, so each writes under its own term, and the latest counts.
 */
export class Journal {
  /** The keys of each job's record, by the job's id, the latest last. */
  readonly #keys = new Map<string, string[]>();

  constructor(
    private readonly storage: Storage,
    private readonly lease: JournalLease,
  ) {}

  /** In the order of submission. */
  async load(warn: Warn): Promise<JobRecord[]> {
    const keys = (await this.storage.list(`${JOBS_FOLDER}/`))
      .map(({ key }) => key)
      .filter((key) => key.endsWith('.json'));
    const bodies = await inParallel(keys, (key) => this.storage.get(key));
    const records = new Map<string, JobRecord>();
    for (const [i, key] of keys.entries()) {
      const record = unseal<JobRecord>(bodies[i] ?? Buffer.alloc(0))?.body;
      if (record === undefined) {
        warn(`${locationOf(this.storage, key)} is damaged. If that job had not ended, submit it again.`);
        continue;
      }
      records.set(record.id, record);
      this.#keys.set(record.id, [...(this.#keys.get(record.id) ?? []), key]);
    }
    return [...records.values()];
  }

  /** Returns once the record is durable, and sure to be seen by the next master. */
  async save(record: JobRecord): Promise<void> {
    const { disk } = this.storage;
    const term = disk ? '' : `.${padded(this.lease.term)}`;
    const key = `${JOBS_FOLDER}/${padded(record.number)}-${record.id}${term}.json`;
    const body = Buffer.from(seal(record).body);
    await this.lease.confirm();
    await (disk ? writePrivately(disk.pathOf(key), body) : this.storage.put(key, body));
    await this.lease.confirm();
    const earlier = this.#keys.get(record.id)?.filter((other) => other !== key) ?? [];
    this.#keys.set(record.id, [key]);
    await this.storage.delete(earlier);
  }

  async forget(records: readonly JobRecord[]): Promise<void> {
    await this.storage.delete(records.flatMap(({ id }) => this.#keys.get(id) ?? []));
    for (const { id } of records) this.#keys.delete(id);
  }
}

/** So that keys sort as their numbers do. */
function padded(number: number): string {
  return String(number).padStart(12, '0');
}

/** Like a storage's `put` and `flush`, for a file that only its owner may read. */
async function writePrivately(path: string, body: Uint8Array): Promise<void> {
  const draft = join(dirname(path), `.${uniqueName()}`);
  try {
    writeFileSync(draft, body, { mode: 0o600 });
    await flushPaths([draft]);
    renameSync(draft, path);
  } finally {
    remove(draft);
  }
  await flushPaths([dirname(path)]);
}
