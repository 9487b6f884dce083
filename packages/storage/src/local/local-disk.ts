import { copyFileSync, existsSync, fsyncSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { damaged, uniqueName } from '#core';
import type { Disk } from '../storage.js';
import { flushPaths, ifPresent, listFolder, makeFolder, remove, tryLink, withFile } from './file-system.js';
import { tryLockFile } from './lock.js';

export class LocalDisk implements Disk {
  constructor(private readonly root: string) {}

  pathOf(key: string): string {
    // A log that someone else wrote must not lead out of its store.
    if (/(^|\/)\.\.(\/|$)/.test(key)) throw damaged(`${key} lies outside ${this.root}.`);
    return join(this.root, key);
  }

  tryLock(key: string): (() => void) | null {
    const isNew = !existsSync(this.root);
    const removeIfUnused = makeFolder(this.root);
    // A folder's name is kept in its parent, which no flush of an object reaches.
    if (isNew) withFile(dirname(this.root), fsyncSync);
    const release = tryLockFile(this.pathOf(key));
    if (release === null) return null;
    return () => {
      try {
        removeIfUnused();
      } finally {
        release();
      }
    };
  }

  namesIn(folder: string): string[] {
    return listFolder(this.pathOf(folder));
  }

  async show(folder: string, keys: readonly string[] | null, drafts: string): Promise<void> {
    const [target, draft] = [this.pathOf(folder), join(this.pathOf(drafts), uniqueName())];
    const retired = `${draft}.old`;
    for (const needed of [draft, dirname(target)]) mkdirSync(needed, { recursive: true });
    const copies: string[] = [];
    for (const key of keys ?? []) {
      const [path, name] = [this.pathOf(key), `${draft}/${basename(key)}`];
      if (tryLink(path, name)) continue;
      copyFileSync(path, name);
      copies.push(name);
    }
    await flushPaths([...copies, draft]);
    ifPresent(() => renameSync(target, retired));
    if (keys !== null) renameSync(draft, target);
    await flushPaths([dirname(target), this.root]);
    [draft, retired].forEach(remove);
  }

  remove(key: string): void {
    remove(this.pathOf(key));
  }

  inodeOf(key: string): bigint | null {
    return statSync(this.pathOf(key), { bigint: true, throwIfNoEntry: false })?.ino ?? null;
  }
}
