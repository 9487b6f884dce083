export { hasConditionalWrites, noConditionalWrites } from './conditional-writes.js';
export { onlyReadable } from './http/http-storage.js';
export { loadHttpClient } from './http/load-client.js';
export { takeLease, type Lease } from './lease.js';
export { flushPaths, ifPresent, listFolder, makeFolder, readAt, remove, withFile } from './local/file-system.js';
export { LocalStorage } from './local/local-storage.js';
export { canBeFile, canBeFolder, isWithin, realPath } from './local/paths.js';
export { MemoryStorage } from './memory/memory-storage.js';
export { moveObject, scratchLost, streamOf } from './move.js';
export { isWebUrl, mountStorage, normalLocation, openParent, openStorage } from './open.js';
export { abortUploads, removeFolder } from './remove.js';
export { S3Storage } from './s3/s3-storage.js';
export {
  DRAFT_PREFIX,
  locationOf,
  type Body,
  type ByteRange,
  type Disk,
  type Storage,
  type StoredObject,
} from './storage.js';
