import { S3Storage } from './s3/s3-storage.js';
import type { Storage } from './storage.js';

/** In a bucket, removes what a killed process left of the large objects that it was writing under a prefix. */
export async function abortUploads(storage: Storage, prefix: string): Promise<void> {
  if (storage instanceof S3Storage) await storage.abortUploads(prefix);
}

/** Removes a folder of a storage, with all that it holds. */
export async function removeFolder(storage: Storage, folder: string): Promise<void> {
  if (storage.disk) storage.disk.remove(folder);
  else await storage.delete((await storage.list(`${folder}/`)).map(({ key }) => key));
}
