// Tells a watcher of each change that the product makes to the disk. It must be imported before the product is, which
// takes `import()`. Nothing is really synced: the watcher decides what would have survived.
import { createRequire } from 'node:module';
import { jest } from '@jest/globals';

export const fs = createRequire(import.meta.url)('node:fs') as typeof import('node:fs');

export interface DiskWatcher {
  onChange(): void;
  onSync(fd: number): void;
}

let watcher: DiskWatcher | null = null;

export async function whileWatching(given: DiskWatcher, work: () => Promise<unknown>) {
  watcher = given;
  await work().finally(() => (watcher = null));
}

const CHANGES = ['mkdir', 'writeFile', 'copyFile', 'link', 'rename', 'unlink', 'rmdir', 'rm'] as const;

const watched = CHANGES.map((name) => {
  const real = fs[`${name}Sync`] as (...args: unknown[]) => unknown;
  const change = (...args: unknown[]) => {
    const result = real(...args);
    watcher?.onChange();
    return result;
  };
  return [`${name}Sync`, change] as const;
});

jest.unstable_mockModule('node:fs', () => {
  const patched = { ...fs, ...Object.fromEntries(watched), fsyncSync: (fd: number) => watcher?.onSync(fd) };
  return { ...patched, default: patched };
});

jest.unstable_mockModule('node:fs/promises', () => {
  async function open(...args: Parameters<typeof fs.promises.open>) {
    const handle = await fs.promises.open(...args);
    return Object.assign(handle, { sync: () => Promise.resolve(watcher?.onSync(handle.fd)) });
  }
  return { ...fs.promises, open, default: { ...fs.promises, open } };
});
