import { join, resolve } from 'node:path';

export function commitName(commit: number): string {
  return String(commit).padStart(12, '0');
}

/** Where everything lies in a store. */
export class StoreLayout {
  readonly root: string;
  readonly latest: string;
  readonly diff: string;
  readonly log: string;
  readonly data: string;
  readonly rows: string;
  readonly changes: string;
  readonly manifests: string;
  readonly checkpoints: string;
  readonly index: string;
  readonly staging: string;
  readonly lock: string;
  /** Holds the number of the last commit that the public folders show. */
  readonly published: string;

  constructor(root: string) {
    this.root = resolve(root);
    this.latest = join(this.root, 'bal_latest');
    this.diff = join(this.root, 'bal_diff');
    this.log = join(this.root, '_log');
    this.data = join(this.root, '_data');
    this.rows = join(this.data, 'rows');
    this.changes = join(this.data, 'changes');
    this.manifests = join(this.data, 'manifests');
    this.checkpoints = join(this.root, '_checkpoints');
    this.index = join(this.root, '_index');
    this.staging = join(this.root, '_staging');
    this.lock = join(this.root, '_lock');
    this.published = join(this.root, '_published');
  }

  /** The folders that belong to the store. Any other name in it is the user's. */
  get ownFolders(): string[] {
    return [this.latest, this.diff, this.log, this.data, this.checkpoints, this.index, this.staging];
  }

  entry(commit: number): string {
    return join(this.log, `${commitName(commit)}.json`);
  }

  dayFolder(date: string): string {
    return join(this.diff, `day=${date}`);
  }
}
