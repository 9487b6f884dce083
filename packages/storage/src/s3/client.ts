import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import type * as Sdk from '@aws-sdk/client-s3';
import type * as SdkConfig from '@smithy/core/config';
import { silenceMs } from '#core';

export interface S3 {
  readonly sdk: typeof Sdk;
  readonly client: Sdk.S3Client;
}

const CONNECT_MS = 10_000;

const clients = new Map<string, S3>();

/** As the SDK finds it, but for the last resort: the SDK would ask EC2's metadata service, and then fail. */
function regionProvider({ loadConfig, NODE_REGION_CONFIG_FILE_OPTIONS }: typeof SdkConfig): () => Promise<string> {
  return loadConfig(
    {
      environmentVariableSelector: (env) => [env.AWS_REGION, env.AWS_DEFAULT_REGION].find(Boolean),
      configFileSelector: (profile) => profile.region,
      default: 'us-east-1',
    },
    NODE_REGION_CONFIG_FILE_OPTIONS,
  );
}

/** Servers other than Amazon's seldom have a host name for each bucket. Only the SDK knows if a profile names one. */
function usePathsOnOtherServers({ config, middlewareStack }: Sdk.S3Client): void {
  middlewareStack.add(
    (next) => async (request) => {
      config.forcePathStyle = (await config.serviceConfiguredEndpoint?.()) !== undefined;
      return next(request);
    },
    { step: 'initialize', priority: 'high' },
  );
}

/** The SDK follows a redirect to the bucket's region, but forgets it, and so sends the next request to the wrong one too. */
function onRegionLearnt({ middlewareStack }: Sdk.S3Client, remember: (region: string) => void): void {
  middlewareStack.add(
    (next) => (request) =>
      next(request).catch((error: unknown) => {
        const region = (error as Partial<Sdk.S3ServiceException> | null)?.$response?.headers['x-amz-bucket-region'];
        if (region !== undefined) remember(region);
        throw error;
      }),
    { step: 'build' },
  );
}

/** The SDK checks a DeleteObjects request with a CRC-32 alone. Older MinIO and Dell ECS refuse one that has no MD5. */
function sendMd5WithDeletes({ middlewareStack }: Sdk.S3Client): void {
  middlewareStack.add(
    (next, context) => (args) => {
      const { headers, body } = args.request as { headers: Record<string, string>; body: string };
      if (context.commandName === 'DeleteObjectsCommand')
        headers['content-md5'] = createHash('md5').update(body).digest('base64');
      return next(args);
    },
    { step: 'build' },
  );
}

/**
 * This thread's client for a bucket. The endpoint, region and credentials are the AWS SDK's usual ones. The SDK is loaded
 * only here, and by `require`, which spares Node a search for its thousand exports.
 */
export function s3(bucket: string): S3 {
  const known = clients.get(bucket);
  if (known) return known;
  // The version is pinned, so its notice about later releases on this Node is only noise.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const require = createRequire(import.meta.url);
  const sdk = require('@aws-sdk/client-s3') as typeof Sdk;
  const configuredRegion = regionProvider(require('@smithy/core/config') as typeof SdkConfig);
  let learntRegion: string | undefined;
  const client = new sdk.S3Client({
    region: async () => learntRegion ?? configuredRegion(),
    followRegionRedirects: true,
    // Waiting for "100 Continue" costs a round trip, and most objects are small.
    expectContinueHeader: false,
    // Unlike `requestTimeout`, this counts only silence, and goes on counting while the body comes.
    requestHandler: { connectionTimeout: CONNECT_MS, socketTimeout: silenceMs() },
  });
  usePathsOnOtherServers(client);
  onRegionLearnt(client, (region) => (learntRegion = region));
  sendMd5WithDeletes(client);
  clients.set(bucket, { sdk, client });
  return { sdk, client };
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
