import {
  createReadStream,
  createWriteStream,
  existsSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { compareText, systemCode, uniqueName } from '#core';
import { DRAFT_PREFIX, type Body, type ByteRange, type Disk, type Storage, type StoredObject } from '../storage.js';
import { flushPaths, readAt, remove, tryLink, withFile } from './file-system.js';
import { LocalDisk } from './local-disk.js';

const STREAM_BYTES = 1 << 20;

/**
 * A folder, with a file an object. The folder itself must exist before anything is put in it: a task that outlives its
 * job then fails, rather than bring the job's scratch folder back.
 *
 * An object is written as a hidden draft beside its name, then renamed. A crash can leave a draft, which `list` shows.
 * Small calls are synchronous, since waiting for Node's thread pool would take longer than they do.
 */
export class LocalStorage implements Storage {
  readonly disk: Disk;

  constructor(readonly location: string) {
    this.disk = new LocalDisk(location);
  }

  async get(key: string, range?: ByteRange): Promise<Buffer | null> {
    const path = this.disk.pathOf(key);
    if (range === undefined) return Promise.resolve(ifObject(() => readFileSync(path)));
    return ifObject(() =>
      withFile(path, (fd) => {
        const length = Math.max(0, Math.min(range.end, fstatSync(fd).size) - range.start);
        return readAt(fd, range.start, Buffer.allocUnsafeSlow(length));
      }),
    );
  }

  async stream(key: string): Promise<AsyncIterable<Uint8Array> | null> {
    const path = this.disk.pathOf(key);
    const fd = ifObject(() => (statSync(path).isDirectory() ? null : openSync(path, 'r')));
    return Promise.resolve(fd === null ? null : createReadStream('', { fd, highWaterMark: STREAM_BYTES }));
  }

  async put(key: string, body: Body): Promise<void> {
    const draft = this.#draftOf(key);
    try {
      if (body instanceof Uint8Array) writeFileSync(draft, body);
      // Opened at once, or the draft of a body that fails early could appear after it was removed.
      else await pipeline(body, createWriteStream('', { fd: openSync(draft, 'w'), highWaterMark: 8 * STREAM_BYTES }));
      renameSync(draft, this.disk.pathOf(key));
    } catch (error) {
      remove(draft);
      throw error;
    }
  }

  async create(key: string, bytes: Uint8Array): Promise<boolean> {
    const [draft, path] = [this.#draftOf(key), this.disk.pathOf(key)];
    try {
      writeFileSync(draft, bytes);
      await flushPaths([draft]);
      if (!takeName(draft, path)) return false;
    } finally {
      remove(draft);
    }
    await flushPaths(this.#foldersAbove([path]));
    return true;
  }

  /** Moves a file in, with no copy if it is on the same file system. */
  async adopt(key: string, path: string): Promise<void> {
    try {
      this.#makeFoldersOf(key);
      renameSync(path, this.disk.pathOf(key));
    } catch (error) {
      if (systemCode(error) !== 'EXDEV') throw error;
      await this.put(key, createReadStream(path, { highWaterMark: STREAM_BYTES }));
    }
  }

  async flush(keys: readonly string[]): Promise<void> {
    const paths = keys.map((key) => this.disk.pathOf(key));
    await flushPaths([...paths, ...this.#foldersAbove(paths)]);
  }

  async list(prefix: string, after = ''): Promise<StoredObject[]> {
    const found: StoredObject[] = [];
    const visit = (folder: string): void => {
      for (const name of ifObject(() => readdirSync(this.disk.pathOf(folder))) ?? []) {
        const key = folder + name;
        // A folder that sorts before `after` holds only keys that do too, unless `after` starts with its name.
        if (!key.startsWith(prefix) || (key < after && !after.startsWith(key))) continue;
        const stats = statSync(this.disk.pathOf(key), { throwIfNoEntry: false });
        if (stats?.isDirectory() === true) visit(`${key}/`);
        else if (stats && key > after) found.push({ key, size: stats.size });
      }
    };
    visit(prefix.slice(0, prefix.lastIndexOf('/') + 1));
    return Promise.resolve(found.sort((a, b) => compareText(a.key, b.key)));
  }

  /** A folder goes with its last object, as in a bucket. */
  async delete(keys: readonly string[]): Promise<void> {
    const paths = keys.map((key) => this.disk.pathOf(key));
    for (const path of paths) ifObject(() => unlinkSync(path));
    const deepestFirst = this.#foldersAbove(paths).sort((a, b) => b.length - a.length);
    for (const folder of deepestFirst) if (folder !== this.location) removeIfEmpty(folder);
    return Promise.resolve();
  }

  #draftOf(key: string): string {
    this.#makeFoldersOf(key);
    return join(dirname(this.disk.pathOf(key)), `${DRAFT_PREFIX}${uniqueName()}`);
  }

  #makeFoldersOf(key: string): void {
    const folder = dirname(this.disk.pathOf(key));
    if (!existsSync(folder) && existsSync(this.location)) mkdirSync(folder, { recursive: true });
  }

  /** The folders that lead to these paths, the storage's own included. */
  #foldersAbove(paths: readonly string[]): string[] {
    const folders = new Set<string>(paths.length > 0 ? [this.location] : []);
    for (const path of paths) {
      for (let folder = dirname(path); !folders.has(folder); folder = dirname(folder)) folders.add(folder);
    }
    return [...folders];
  }
}

/** Null if a key leads to no object: to nothing, to a folder, or under a file. */
function ifObject<T>(use: () => T): T | null {
  try {
    return use();
  } catch (error) {
    if (['ENOENT', 'EISDIR', 'ENOTDIR'].includes(systemCode(error) ?? '')) return null;
    throw error;
  }
}

/** Gives a draft its name, unless that is taken. */
function takeName(draft: string, path: string): boolean {
  try {
    if (tryLink(draft, path)) return true;
  } catch (error) {
    if (systemCode(error) === 'EEXIST') return false;
    throw error;
  }
  // Without hard links this takes two steps. Only a lock keeps another process from coming between them.
  if (existsSync(path)) return false;
  renameSync(draft, path);
  return true;
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch (error) {
    if (!['ENOTEMPTY', 'EEXIST', 'ENOENT', 'EBUSY', 'ENOTDIR'].includes(systemCode(error) ?? '')) throw error;
  }
}
