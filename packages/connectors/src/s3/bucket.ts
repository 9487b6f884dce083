import type { Readable } from 'node:stream';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  paginateListObjectsV2,
  PutObjectCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import { BaliseError, serviceError } from '#core';
import type { RemoteFile } from '#runtime';

export interface StoredObject {
  /** Under the prefix. */
  readonly name: string;
  readonly size: number;
}

/** A prefix of a bucket, treated as a folder. The endpoint, region and credentials are the AWS SDK's usual ones. */
export class Bucket {
  readonly url: string;
  readonly #bucket: string;
  readonly #prefix: string;
  readonly #client: S3Client;

  constructor(
    url: string,
    private readonly signal?: AbortSignal,
  ) {
    const match = /^s3a?:\/\/([\w.-]+)(?:\/(.*?))?\/*$/is.exec(url);
    if (match === null)
      throw new BaliseError(
        'USAGE',
        'The S3 URL is malformed.',
        'Write s3://BUCKET/PREFIX. Credentials go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
      );
    this.#bucket = match[1];
    this.#prefix = match.at(2) ?? '';
    this.url = url.replace(/\/+$/, '');
    // The version is pinned, so its notice about later releases on this Node is only noise.
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
    const { AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3, AWS_REGION, AWS_DEFAULT_REGION, AWS_PROFILE } = process.env;
    this.#client = new S3Client({
      region: AWS_REGION ?? AWS_DEFAULT_REGION ?? (AWS_PROFILE === undefined ? 'us-east-1' : undefined),
      forcePathStyle: (AWS_ENDPOINT_URL_S3 ?? AWS_ENDPOINT_URL) !== undefined,
      followRegionRedirects: true,
      requestHandler: { connectionTimeout: 10_000, socketTimeout: 120_000 },
    });
  }

  /** Every object under the prefix, however many pages that takes. */
  async list(): Promise<StoredObject[]> {
    const root = this.#prefix === '' ? '' : `${this.#prefix}/`;
    return (await this.#listKeys(root)).map(({ name, size }) => ({ name: name.slice(root.length), size }));
  }

  async open(name: string): Promise<Readable> {
    const { Body } = await this.#reporting(
      this.#client.send(new GetObjectCommand(this.#locate(name)), { abortSignal: this.signal }),
    );
    return Body as Readable;
  }

  async read(name: string): Promise<Buffer> {
    return Buffer.concat((await this.#reporting((await this.open(name)).toArray())) as Buffer[]);
  }

  /** An object appears whole or not at all. With `once`, one that is already there makes it fail. */
  async write(name: string, bytes: Uint8Array, once = false): Promise<void> {
    const command = new PutObjectCommand({ ...this.#locate(name), Body: bytes, IfNoneMatch: once ? '*' : undefined });
    await this.#reporting(this.#client.send(command, { abortSignal: this.signal }));
  }

  async remove(name: string): Promise<void> {
    await this.#reporting(this.#client.send(new DeleteObjectCommand(this.#locate(name))));
  }

  /** The object that the URL names, or else all those under it. */
  async files(): Promise<RemoteFile[]> {
    const found = await this.#listKeys(this.#prefix);
    const exact = found.filter(({ name }) => name === this.#prefix).map(({ size }) => ({ name: '', size }));
    return (exact.length > 0 ? exact : await this.list())
      .filter(({ name }) => !name.endsWith('/'))
      .map(({ name, size }) => ({
        url: name === '' ? this.url : `${this.url}/${name}`,
        name,
        size,
        open: () => this.#chunks(name),
      }));
  }

  async *#chunks(name: string): AsyncGenerator<Uint8Array> {
    try {
      yield* await this.open(name);
    } catch (error) {
      throw this.#failure(error);
    }
  }

  #locate(name: string): { Bucket: string; Key: string } {
    return { Bucket: this.#bucket, Key: [this.#prefix, name].filter((part) => part !== '').join('/') };
  }

  async #listKeys(prefix: string): Promise<StoredObject[]> {
    const objects: StoredObject[] = [];
    try {
      for await (const page of paginateListObjectsV2(
        { client: this.#client },
        { Bucket: this.#bucket, Prefix: prefix },
      )) {
        for (const { Key = '', Size = 0 } of page.Contents ?? []) objects.push({ name: Key, size: Size });
      }
    } catch (error) {
      throw this.#failure(error);
    }
    return objects;
  }

  #reporting<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      throw this.#failure(error);
    });
  }

  #failure(error: unknown): BaliseError {
    return serviceError(this.url, error, [process.env.AWS_SECRET_ACCESS_KEY]);
  }
}
