import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { systemCode } from '#core';

/** Whether `path` is `folder` or lies under it. Links are not followed. */
export function isWithin(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

/** Where a path really leads, even if its end does not exist yet. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (systemCode(error) !== 'ENOENT' && systemCode(error) !== 'ENOTDIR') throw error;
    return join(realPath(dirname(path)), basename(path));
  }
}

/** Whether a folder could be there: neither it nor any of its parents is a file. */
export function canBeFolder(path: string): boolean {
  return existsSync(path) ? statSync(path).isDirectory() : canBeFolder(dirname(path));
}

/** Whether a plain file is there, or could be. */
export function canBeFile(path: string): boolean {
  return canBeFolder(dirname(path)) && statSync(path, { throwIfNoEntry: false })?.isFile() !== false;
}
