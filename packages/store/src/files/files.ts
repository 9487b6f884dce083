import { crc32 } from 'node:zlib';
import { inParallel, mergeZones, sha256, uniqueName } from '#core';
import { openStorage, type Storage } from '#storage';
import type { DataFile, FileRef, IndexBucket } from '../log/format.js';
import { FOLDERS, type FileKind } from '../log/layout.js';
import type { EncodedFile } from './data-file.js';

/** How large the pieces of a table are. They never change a result, and tests make them tiny. */
export interface Sizes {
  /** Small files keep a day's rewriting small. Half as many rows were no faster, and twice as many a quarter slower. */
  readonly fileRows: number;
  /** What one task holds at once, decoded. */
  readonly rangeBytes: number;
}

export const SIZES: Sizes = { fileRows: 4096, rangeBytes: 24 << 20 };

/** Where a run's files are. It is plain data, and travels with each task. */
export interface Places {
  /** The run's scratch space. */
  readonly dir: string;
  /** The store that it reads, if any. */
  readonly store: string | null;
  /** If it is to commit, what its files' keys start with. It then writes them straight into the store. */
  readonly prefix: string | null;
  readonly sizes: Sizes;
}

/** Reads and writes a run's Parquet files. */
export class Files {
  readonly scratch: Storage;
  readonly store: Storage;
  readonly sizes: Sizes;
  readonly #prefix: string | null;

  constructor({ dir, store, prefix, sizes }: Places) {
    this.scratch = openStorage(dir);
    this.store = store === null ? this.scratch : openStorage(store);
    this.sizes = sizes;
    this.#prefix = prefix;
  }

  async put(kind: FileKind | 'scratch', name: string, bytes: Uint8Array): Promise<FileRef> {
    return { ...(await this.#place(kind, name, bytes)), sha256: sha256(bytes) };
  }

  async saveIndexBucket(bytes: Uint8Array): Promise<IndexBucket> {
    return {
      ...(await this.#place('index', `bucket-${uniqueName()}`, bytes)),
      bytes: bytes.length,
      crc32: crc32(bytes),
    };
  }

  /** Its zones to compare again come with a hash that nothing matches. Null if a file is missing or damaged. */
  async readIndexBucket({ path, at, crc32: checksum, again }: IndexBucket): Promise<Buffer | null> {
    const bytes = await (at === undefined ? this.store : openStorage(at)).get(path);
    if (bytes === null || crc32(bytes) !== checksum) return null;
    if (again === undefined) return bytes;
    const zones = await this.readIndexBucket(again);
    return zones && mergeZones([bytes, zones]);
  }

  save(kind: FileKind | 'scratch', files: readonly EncodedFile[]): Promise<DataFile[]> {
    return inParallel(files, (file) => this.#saveOne(kind, file));
  }

  /** A small file of changes waits in the scratch space, since it will most likely be joined to its neighbours. */
  saveChanges(files: readonly EncodedFile[]): Promise<DataFile[]> {
    return inParallel(files, (file) =>
      this.#saveOne(2 * file.rows < this.sizes.fileRows ? 'scratch' : 'changes', file),
    );
  }

  async #place(kind: FileKind | 'scratch', name: string, bytes: Uint8Array): Promise<Omit<FileRef, 'sha256'>> {
    const isKept = kind !== 'scratch' && this.#prefix !== null;
    const path = isKept ? `${FOLDERS[kind]}/${this.#prefix}/${name}` : name;
    await (isKept ? this.store : this.scratch).put(path, bytes);
    return isKept ? { path } : { path, at: this.scratch.location };
  }

  async #saveOne(kind: FileKind | 'scratch', { content, ...facts }: EncodedFile): Promise<DataFile> {
    return { ...(await this.#place(kind, `part-${uniqueName()}.parquet`, content)), bytes: content.length, ...facts };
  }
}
