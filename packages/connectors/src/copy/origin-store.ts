import { z } from 'zod';
import { BaliseError, batchesOf, inParallel, isDamage, numbersFrom } from '#core';
import { locationOf, type Storage } from '#storage';
import {
  entryCheck,
  entryKey,
  matching,
  parseEntry,
  PUBLISHED,
  readEitherCopy,
  readSound,
  unseal,
  type Check,
  type DataFile,
} from '#store';
import { daySchema, entrySchema, type OriginDay, type OriginEntry } from './origin-schemas.js';

/** Thirty years of a commit every hour are a quarter of this. */
const MAX_COMMITS = 1_000_000;
const MAX_POINTER_BYTES = 1 << 10;
const MAX_JSON_BYTES = 16 << 20;
const ENTRIES_AT_ONCE = 8;

/** A day, as one of another store's commits wrote it. */
export type Version = OriginEntry['days'][number] & { readonly commit: number };

/** The store that a copy is made from. It is read from its pointer down, each file under the checksum that the one above gives. */
export class OriginStore {
  /** How much has been read from it. */
  bytes = 0;

  /** Damage to a store of one's own is told as such. Anyone else's is a refusal. */
  constructor(
    private readonly storage: Storage,
    private readonly isOwn: boolean,
  ) {}

  get location(): string {
    return this.storage.location;
  }

  /** The last commit that has been finished. Null if there is no store there. */
  async lastCommit(): Promise<number | null> {
    const start = await this.#upTo(MAX_POINTER_BYTES).get(PUBLISHED);
    // Some servers answer with a page for any path.
    if (start === null || start.toString().trimStart().startsWith('<')) return null;
    const { body } = await this.#read(readSound, PUBLISHED, MAX_POINTER_BYTES, unseal);
    return this.#parsed(PUBLISHED, z.int().min(0).max(MAX_COMMITS), body) || null;
  }

  async entry(commit: number): Promise<OriginEntry> {
    const key = entryKey(commit);
    const { sha256, body } = await this.#read(readEitherCopy, key, MAX_JSON_BYTES, (bytes) =>
      entryCheck(commit)(bytes) ? parseEntry(this.storage, bytes) : null,
    );
    return { ...this.#parsed(key, entrySchema, body), sha256 };
  }

  /** The entries after a commit and up to `head`, in order. Each must name the one before it. */
  async *entriesAfter(commit: number, head: OriginEntry): AsyncGenerator<OriginEntry> {
    let previous: string | null | undefined = commit === 0 ? null : undefined;
    for (const commits of batchesOf(numbersFrom(commit + 1, head.commit), ENTRIES_AT_ONCE)) {
      for (const entry of await inParallel(commits, async (each) => (each === head.commit ? head : this.entry(each)))) {
        if (previous !== undefined && entry.previous !== previous)
          throw new BaliseError(
            'OFF_CHAIN',
            `Commit ${entry.commit} of ${this.location} does not follow from the commit before it.`,
            'Nothing of it was stored. If a cache holds files of another store, empty it. Otherwise tell the publisher.',
          );
        previous = entry.sha256;
        yield entry;
      }
    }
  }

  async day({ date, digest, descriptor }: Version): Promise<OriginDay> {
    if (!('path' in descriptor)) return descriptor;
    const json = await this.#read(
      readEitherCopy,
      descriptor.path,
      MAX_JSON_BYTES,
      (bytes): unknown => matching(descriptor)(bytes) && JSON.parse(bytes.toString()),
    );
    const schema = daySchema.refine(
      (day) => day.date === date && day.digest === digest,
      'expected the day that the log names',
    );
    return this.#parsed(descriptor.path, schema, json);
  }

  file(file: DataFile): Promise<Buffer> {
    return this.#read(readSound, file.path, file.bytes, matching(file));
  }

  /** The same storage, which gives no more of an object than that. */
  #upTo(most: number): Pick<Storage, 'location' | 'get'> {
    const { storage, location } = this;
    const get = async (key: string): Promise<Buffer | null> => {
      const bytes = await storage.get(key, { start: 0, end: most });
      this.bytes += bytes?.length ?? 0;
      return bytes;
    };
    return { location, get };
  }

  async #read<T>(read: typeof readSound, key: string, most: number, check: Check<T>): Promise<T> {
    try {
      return await read(this.#upTo(most), key, check);
    } catch (error) {
      if (error instanceof SyntaxError || error instanceof TypeError) throw this.#notAStore(key, error.message);
      if (!isDamage(error) || this.isOwn) throw error;
      throw new BaliseError(
        'SOURCE_UNREADABLE',
        error.message,
        'Nothing of that day was stored. Try again later, since a cache or an upload may be behind. If it lasts, tell the publisher.',
      );
    }
  }

  #parsed<Schema extends z.ZodType>(key: string, schema: Schema, value: unknown): z.infer<Schema> {
    const { data, error } = schema.safeParse(value);
    if (error === undefined) return data;
    throw this.#notAStore(key, `${error.issues[0].path.join('.')}: ${error.issues[0].message}`);
  }

  #notAStore(key: string, why: string): BaliseError {
    return new BaliseError(
      'SOURCE_UNREADABLE',
      `${locationOf(this, key)} is not as Balise writes it (${why.slice(0, 200)}).`,
      'Check the URL, and that this Balise is as recent as the publisher’s. Nothing of it was stored.',
    );
  }
}
