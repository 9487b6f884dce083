/** The bytes from `start` up to but excluding `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export interface StoredObject {
  readonly key: string;
  readonly size: number;
}

export type Body = Uint8Array | AsyncIterable<Uint8Array>;

/**
 * Where bytes live: a folder, a prefix of a bucket, a web server, or memory. A key is a relative path with `/` between its parts.
 *
 * Any call may fail, and a write that failed may still have taken effect. `test/storage/contract.test.ts` holds what
 * every storage must do.
 */
export interface Storage {
  /** What `openStorage` takes to open it again, in any thread: an absolute path or a URL. */
  readonly location: string;
  /** What only a file system can do. Null for any other storage. */
  readonly disk: Disk | null;
  /** Set for someone else's web server. It cannot be written, it lists nothing, and what it holds is not trusted. */
  readonly isOnTheWeb?: true;

  /** Null if there is no such object. A range is cut short at the object's end. */
  get(key: string, range?: ByteRange): Promise<Buffer | null>;

  /** Like `get`, for an object that may not fit in memory. */
  stream(key: string): Promise<AsyncIterable<Uint8Array> | null>;

  /** The object appears whole or not at all, in place of any other. It survives a power cut only after `flush`. */
  put(key: string, body: Body): Promise<void>;

  /**
   * Puts an object unless the key is taken, and says whether it did. Of several racing calls, one succeeds. The object
   * is flushed before it shows. False may also mean that this very call took the key, and was sent twice.
   */
  create(key: string, bytes: Uint8Array): Promise<boolean>;

  /** Returns once these objects would survive a power cut. */
  flush(keys: readonly string[]): Promise<void>;

  /** The objects whose key starts with `prefix`, and sorts after `after` if that is given, in the order of their keys. */
  list(prefix: string, after?: string): Promise<StoredObject[]>;

  /** A key that has no object is passed over. */
  delete(keys: readonly string[]): Promise<void>;
}

/** The part of a storage that other programs see as files and folders. */
export interface Disk {
  /** The path at which another program finds an object. */
  pathOf(key: string): string;

  /**
   * Takes the system's lock on an object, and returns what releases it; null if another process holds it. The storage's
   * folder is made if need be, and removed on release if it was made and stayed empty.
   */
  tryLock(key: string): (() => void) | null;

  /** The names of the files and folders directly in a folder, sorted. */
  namesIn(folder: string): string[];

  /**
   * Makes a folder hold just these objects, under their last names: as hard links, or as copies on a file system that
   * has none. The folder is swapped whole, from a draft in the folder `drafts`. Null removes it.
   */
  show(folder: string, keys: readonly string[] | null, drafts: string): Promise<void>;

  /** Removes a file, or a folder with all that it holds. */
  remove(key: string): void;

  /** Equal for two keys that are links to one file. Null if there is no such object. */
  inodeOf(key: string): bigint | null;
}

/** What a write that was cut short may leave beside its key starts its last name with this. */
export const DRAFT_PREFIX = '.draft-';

/** Where an object lies, for a message or for another program. */
export function locationOf({ location }: Pick<Storage, 'location'>, key: string): string {
  return `${location.replace(/\/$/, '')}/${key}`;
}
