import { closeSync, fstatSync, openSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';

/**
 * Takes the system's lock on a file, and returns what releases it; null if someone else holds it. The system releases
 * it when the process ends, however it ends.
 */
export function tryLockFile(path: string): (() => void) | null {
  // Loaded here, since readers and task threads never lock.
  const { tryLock } = createRequire(import.meta.url)('fs-native-extensions') as { tryLock: (fd: number) => boolean };
  const fd = openSync(path, 'a');
  // The last holder may have removed the file between our opening it and our locking it.
  if (tryLock(fd) && statSync(path, { throwIfNoEntry: false })?.ino === fstatSync(fd).ino) {
    return () => {
      closeSync(fd);
    };
  }
  closeSync(fd);
  return null;
}
