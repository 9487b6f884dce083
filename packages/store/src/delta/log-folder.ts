import type { Storage } from '#storage';

/** The file that tells readers the newest checkpoint. Trino cannot open a cleaned log without it, so it is only ever replaced. */
export const POINTER = '_last_checkpoint';

const padded = (version: number): string => String(version).padStart(20, '0');
export const commitName = (version: number): string => `${padded(version)}.json`;
export const checkpointName = (version: number): string => `${padded(version)}.checkpoint.parquet`;

/** NaN for a file that belongs to no version. */
const versionOf = (name: string): number => Number(/^(\d{20})\./.exec(name)?.[1]);

/** A table's `_delta_log/`: the files that it had when it was listed, with the changes made here since. */
export class LogFolder {
  private constructor(
    private readonly storage: Storage,
    private readonly prefix: string,
    private readonly files: Set<string>,
  ) {}

  static list(storage: Storage, tableFolder: string): Promise<LogFolder> {
    return new LogFolder(storage, `${tableFolder}/_delta_log/`, new Set()).listAgain();
  }

  async listAgain(): Promise<LogFolder> {
    const { storage, prefix } = this;
    const objects = await storage.list(prefix);
    return new LogFolder(storage, prefix, new Set(objects.map(({ key }) => key.slice(prefix.length))));
  }

  keys(): string[] {
    return this.names().map((name) => this.prefix + name);
  }

  keysBefore(version: number): string[] {
    return this.names().flatMap((name) => (versionOf(name) < version ? this.prefix + name : []));
  }

  /** Its commits and its checkpoints. */
  versionFiles(): string[] {
    return [...this.versionsWith(commitName).map(commitName), ...this.checkpoints().map(checkpointName)];
  }

  has(name: string): boolean {
    return this.files.has(name);
  }

  /** The versions that have a checkpoint, oldest first. */
  checkpoints(): number[] {
    return this.versionsWith(checkpointName);
  }

  /** -1 if the log is empty. */
  newestVersion(): number {
    return Math.max(this.versionsWith(commitName).at(-1) ?? -1, this.checkpoints().at(-1) ?? -1);
  }

  /** What a reader replays to get a version: the last checkpoint, then each later commit. Some may be missing. */
  *namesToReplay(version: number): Generator<string> {
    const checkpoint = this.checkpoints().findLast((candidate) => candidate <= version);
    if (checkpoint !== undefined) yield checkpointName(checkpoint);
    for (let next = (checkpoint ?? -1) + 1; next <= version; next++) yield commitName(next);
  }

  canReplay(version: number): boolean {
    for (const name of this.namesToReplay(version)) if (!this.has(name)) return false;
    return true;
  }

  read(name: string): Promise<Buffer | null> {
    return this.storage.get(this.prefix + name);
  }

  /** The file is flushed before it shows. If the name is taken, another writer has done the same work. */
  async create(name: string, bytes: Uint8Array): Promise<void> {
    await this.storage.create(this.prefix + name, bytes);
    this.files.add(name);
  }

  /** Readers find the old file or the new, and never neither. */
  async replace(name: string, bytes: Uint8Array): Promise<void> {
    await this.storage.put(this.prefix + name, bytes);
    await this.storage.flush([this.prefix + name]);
    this.files.add(name);
  }

  private names(): string[] {
    return [...this.files].sort();
  }

  private versionsWith(nameOf: (version: number) => string): number[] {
    return this.names()
      .filter((name) => name === nameOf(versionOf(name)))
      .map(versionOf);
  }
}
