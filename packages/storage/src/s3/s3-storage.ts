import { Readable } from 'node:stream';
import type * as Sdk from '@aws-sdk/client-s3';
import {
  batchesOf,
  compareText,
  inParallel,
  messageOf,
  serviceError,
  silenceMs,
  silentServer,
  systemCode,
  type BaliseError,
} from '#core';
import { noConditionalWrites } from '../conditional-writes.js';
import type { Body, ByteRange, Storage, StoredObject } from '../storage.js';
import { isNoSuchKey, isSilence, s3, statusOf } from './client.js';

const KEYS_PER_DELETE = 1000;
/** With S3's limit of 10,000 parts, an object may reach 300 GB. */
const PART_BYTES = 32 << 20;
const RETRIES = { retries: 5, minTimeout: 100, randomize: true };

/** An object's tag changes whenever its content does. */
type TaggedObject = StoredObject & { readonly tag: string };

interface Opened {
  readonly body: Readable;
  readonly size: number;
  readonly tag?: string;
}

/** A prefix of a bucket. */
export class S3Storage implements Storage {
  readonly disk = null;
  readonly #bucket: string;
  readonly #prefix: string;

  /** `location` is `s3://BUCKET` or `s3://BUCKET/PREFIX`, with no final slash. */
  constructor(readonly location: string) {
    const [bucket, ...folders] = location.slice('s3://'.length).split('/');
    this.#bucket = bucket;
    this.#prefix = folders.map((folder) => `${folder}/`).join('');
  }

  /** With a `tag` from `listWithTags` or `find`, it is also null if the object has been replaced since. */
  get(key: string, range?: ByteRange, tag?: string): Promise<Buffer | null> {
    const read = async (): Promise<Buffer | null> => {
      const body = (await this.#open(key, range, tag))?.body ?? null;
      const bytes = body && Buffer.concat((await body.toArray()) as Buffer[]);
      return bytes && range ? bytes.subarray(0, range.end - range.start) : bytes;
    };
    // The SDK sends a request again, but not once the body has begun to come.
    return this.#reporting(retrying(read, isCut));
  }

  async stream(key: string): Promise<AsyncIterable<Uint8Array> | null> {
    const opened = await this.#reporting(this.#open(key));
    return opened && this.#chunksOf(key, opened);
  }

  async put(key: string, body: Body): Promise<void> {
    const { sdk, client } = s3(this.#bucket);
    if (body instanceof Uint8Array) {
      // A browser shows a page only if the bucket says that it is one.
      const ContentType = key.endsWith('.html') ? 'text/html; charset=utf-8' : undefined;
      await this.#reporting(client.send(new sdk.PutObjectCommand({ ...this.#locate(key), Body: body, ContentType })));
      return;
    }
    const { Upload } = await import('@aws-sdk/lib-storage');
    const params = { ...this.#locate(key), Body: Readable.from(body) };
    await this.#reporting(new Upload({ client, params, partSize: PART_BYTES, queueSize: 3 }).done());
  }

  create(key: string, bytes: Uint8Array): Promise<boolean> {
    const { sdk, client } = s3(this.#bucket);
    const send = async (): Promise<boolean> => {
      try {
        await client.send(new sdk.PutObjectCommand({ ...this.#locate(key), Body: bytes, IfNoneMatch: '*' }));
        return true;
      } catch (error) {
        if (statusOf(error) === 412) return false;
        throw statusOf(error) === 501 ? noConditionalWrites(this) : error;
      }
    };
    // 409 says that another write to the key is under way, and not yet which of the two takes it. Some servers
    // hang up on each write that loses, which uses up the SDK's own tries when several race.
    return this.#reporting(retrying(send, (error) => statusOf(error) === 409 || isCut(error)));
  }

  /** An object is durable once its put has been answered. */
  flush(): Promise<void> {
    return Promise.resolve();
  }

  async list(prefix: string, after?: string): Promise<StoredObject[]> {
    return (await this.listWithTags(prefix, after)).map(({ key, size }) => ({ key, size }));
  }

  listWithTags(prefix: string, after?: string): Promise<TaggedObject[]> {
    return this.#reporting(this.#list(prefix, after));
  }

  /** The objects whose key starts with `key`. For someone who may not list them, the one that has that very key. */
  async find(key: string): Promise<TaggedObject[]> {
    try {
      return await this.#list(key);
    } catch (error) {
      if (statusOf(error) !== 403 || key === '') throw this.#failure(error);
      const object = await this.#reporting(this.#head(key));
      if (object) return [object];
      throw this.#failure(`${key} is no object that may be read, and a listing was refused: ${messageOf(error)}`);
    }
  }

  /** Without the right to list, S3 answers 403 for a missing object too. */
  async #head(key: string): Promise<TaggedObject | null> {
    const { sdk, client } = s3(this.#bucket);
    try {
      const { ContentLength = 0, ETag = '' } = await client.send(new sdk.HeadObjectCommand(this.#locate(key)));
      return { key, size: ContentLength, tag: ETag };
    } catch (error) {
      if (isNoSuchKey(error) || statusOf(error) === 403) return null;
      throw error;
    }
  }

  async #list(prefix: string, after?: string): Promise<TaggedObject[]> {
    const { sdk, client } = s3(this.#bucket);
    const objects: TaggedObject[] = [];
    const query = {
      Bucket: this.#bucket,
      Prefix: this.#prefix + prefix,
      StartAfter: after === undefined ? undefined : this.#prefix + after,
    };
    for await (const page of sdk.paginateListObjectsV2({ client }, query)) {
      // A key that ends in a slash is the mark that some tools leave for a folder.
      for (const { Key = '', Size = 0, ETag = '' } of page.Contents ?? [])
        if (!Key.endsWith('/')) objects.push({ key: Key.slice(this.#prefix.length), size: Size, tag: ETag });
    }
    // SeaweedFS can give keys from before the one that it was to start after.
    return objects
      .filter(({ key }) => after === undefined || compareText(key, after) > 0)
      .sort((a, b) => compareText(a.key, b.key));
  }

  async delete(keys: readonly string[]): Promise<void> {
    await inParallel(batchesOf(keys, KEYS_PER_DELETE), async (batch) => {
      const { sdk, client } = s3(this.#bucket);
      const Objects = batch.map((key) => ({ Key: this.#prefix + key }));
      const command = new sdk.DeleteObjectsCommand({ Bucket: this.#bucket, Delete: { Objects, Quiet: true } });
      const refused = (await this.#reporting(client.send(command))).Errors?.at(0);
      if (refused) throw this.#failure(`${refused.Key ?? ''} cannot be deleted: ${refused.Message ?? ''}`);
    });
  }

  /**
   * Gives up the uploads under a prefix that were begun and never ended. No listing shows their parts, which are billed.
   * A server that does not offer this, or not to this user, is left to its lifecycle rules.
   */
  async abortUploads(prefix: string): Promise<void> {
    const { sdk, client } = s3(this.#bucket);
    const Bucket = this.#bucket;
    try {
      // MinIO takes a prefix for a whole key, so the uploads of the whole bucket are listed.
      for (let query: Sdk.ListMultipartUploadsRequest | null = { Bucket }; query !== null;) {
        const page: Sdk.ListMultipartUploadsOutput = await client.send(new sdk.ListMultipartUploadsCommand(query));
        const own = page.Uploads?.filter(({ Key = '' }) => Key.startsWith(this.#prefix + prefix)) ?? [];
        await inParallel(own, ({ Key, UploadId }) =>
          client.send(new sdk.AbortMultipartUploadCommand({ Bucket, Key, UploadId })),
        );
        const { IsTruncated = false, NextKeyMarker: KeyMarker, NextUploadIdMarker: UploadIdMarker } = page;
        query = IsTruncated ? { Bucket, KeyMarker, UploadIdMarker } : null;
      }
    } catch (error) {
      if (![400, 403, 404, 405, 501].includes(statusOf(error) ?? 0)) throw this.#failure(error);
    }
  }

  async #open(key: string, range?: ByteRange, IfMatch?: string): Promise<Opened | null> {
    const { sdk, client } = s3(this.#bucket);
    const Range = range && `bytes=${range.start}-${Math.max(range.start, range.end - 1)}`;
    try {
      const answer = await client.send(new sdk.GetObjectCommand({ ...this.#locate(key), Range, IfMatch }));
      return { body: answer.Body as Readable, size: answer.ContentLength ?? 0, tag: answer.ETag };
    } catch (error) {
      if (isNoSuchKey(error) || statusOf(error) === 412) return null;
      if (statusOf(error) === 416) return { body: Readable.from([]), size: 0 };
      throw error;
    }
  }

  /** After a cut, the rest of the same object is read a part at a time, and each part is tried again as `get` does. */
  async *#chunksOf(key: string, { body, size, tag }: Opened): AsyncGenerator<Uint8Array> {
    let start = 0;
    try {
      for await (const chunk of body as AsyncIterable<Buffer>) {
        yield chunk;
        start += chunk.length;
      }
    } catch (error) {
      if (!isCut(error)) throw this.#failure(error);
    }
    for (; start < size; start += PART_BYTES) {
      const part = await this.get(key, { start, end: Math.min(size, start + PART_BYTES) }, tag);
      if (part === null) throw this.#failure(`${key} was replaced while it was being read`);
      yield part;
    }
  }

  #locate(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.#bucket, Key: this.#prefix + key };
  }

  #reporting<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      throw this.#failure(error);
    });
  }

  #failure(error: unknown): BaliseError {
    if (isSilence(error)) return silentServer(`The server of ${this.location}`, silenceMs());
    return serviceError(this.location, error, [process.env.AWS_SECRET_ACCESS_KEY]);
  }
}

function isCut(error: unknown): boolean {
  return ['ECONNRESET', 'EPIPE'].includes(systemCode(error) ?? '');
}

async function retrying<T>(work: () => Promise<T>, shouldRetry: (error: unknown) => boolean): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!shouldRetry(error)) throw error;
    return (await import('p-retry')).default(work, { ...RETRIES, shouldRetry });
  }
}
