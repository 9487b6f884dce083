import { createRequire } from 'node:module';
import type * as Sdk from '@aws-sdk/client-s3';
import { silenceMs } from '#core';

export interface S3 {
  readonly sdk: typeof Sdk;
  readonly client: Sdk.S3Client;
}

const CONNECT_MS = 10_000;

let shared: S3 | undefined;

/**
 * This thread's client. The endpoint, region and credentials are the AWS SDK's usual ones. The SDK is loaded only here,
 * and by `require`, which spares Node a search for its thousand exports.
 */
export function s3(): S3 {
  if (shared) return shared;
  // The version is pinned, so its notice about later releases on this Node is only noise.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const sdk = createRequire(import.meta.url)('@aws-sdk/client-s3') as typeof Sdk;
  const { AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3, AWS_REGION, AWS_DEFAULT_REGION, AWS_PROFILE } = process.env;
  const client = new sdk.S3Client({
    region: AWS_REGION ?? AWS_DEFAULT_REGION ?? (AWS_PROFILE === undefined ? 'us-east-1' : undefined),
    forcePathStyle: (AWS_ENDPOINT_URL_S3 ?? AWS_ENDPOINT_URL) !== undefined,
    followRegionRedirects: true,
    // Waiting for "100 Continue" costs a round trip, and most objects are small.
    expectContinueHeader: false,
    // Unlike `requestTimeout`, this counts only silence, and goes on counting while the body comes.
    requestHandler: { connectionTimeout: CONNECT_MS, socketTimeout: silenceMs() },
  });
  return (shared = { sdk, client });
}

/** The HTTP status of a request that the server refused. */
export function statusOf(error: unknown): number | undefined {
  return (error as Partial<Sdk.S3ServiceException> | null)?.$metadata?.httpStatusCode;
}

export function isNoSuchKey(error: unknown): boolean {
  return statusOf(error) === 404 && (error as Error).name !== 'NoSuchBucket';
}

/** The SDK gives a connection that was reset the same name, so only the words tell them apart. */
export function isSilence(error: unknown): boolean {
  const { name, message = '' } = (error ?? {}) as Partial<Error>;
  return name === 'TimeoutError' && message.includes('inactivity');
}
