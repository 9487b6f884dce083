export {
  canBeFolder,
  damaged,
  flush,
  ifPresent,
  isWithin,
  listFolder,
  makeFolder,
  readAt,
  readIfPresent,
  realPath,
  remove,
  sha256,
  uniqueName,
  withFile,
} from './local/file-system.js';
export { tryLockFile } from './local/lock.js';
