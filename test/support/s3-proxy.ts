import { once } from 'node:events';
import { createServer, request, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { bucketOf } from './s3-client';
import type { startMinio } from './services.js';

/** A status answers in the server's place. The others reach it, and lose the reply, half its body, or the condition. */
export type Fault = number | 'lose-reply' | 'cut-body' | 'ignore-condition';

export interface S3Request {
  readonly method: string;
  readonly path: string;
  readonly query: string;
  readonly isConditional: boolean;
  readonly headers: IncomingMessage['headers'];
}

/** Where a 301 says that the bucket is. */
export const OTHER_REGION = 'eu-west-3';

const ERROR_CODES: Record<number, string> = {
  301: 'PermanentRedirect',
  400: 'MissingContentMD5',
  403: 'AccessDenied',
  409: 'ConditionalRequestConflict',
  501: 'NotImplemented',
};

/** Stands before a test's MinIO, and fails the requests for which `faultOf` gives a fault. */
export async function startS3Proxy(minio: Awaited<ReturnType<typeof startMinio>>) {
  const faults: { faultOf: (request: S3Request) => Fault | undefined } = { faultOf: () => undefined };

  const forward = (method: string, path: string, headers: IncomingMessage['headers'], body: Buffer) =>
    new Promise<IncomingMessage>((resolve, reject) => {
      request(minio.url, { method, path, headers }, resolve).on('error', reject).end(body);
    });

  async function answer(incoming: IncomingMessage, fault: Fault | undefined) {
    const { method = '', url = '', headers } = incoming;
    const body = await buffer(incoming);
    if (typeof fault === 'number') {
      const code = ERROR_CODES[fault] ?? 'InternalError';
      const error = `<Error><Code>${code}</Code><Message>${code}</Message></Error>`;
      const headers = fault === 301 ? { 'x-amz-bucket-region': OTHER_REGION } : {};
      return { status: fault, headers, body: Buffer.from(error) };
    }
    if (fault === 'ignore-condition') {
      // The condition is signed, so it cannot be dropped on the way: the object is put with the test's own client.
      const [, bucket, ...key] = url.split('?')[0].split('/').map(decodeURIComponent);
      await bucketOf(minio, bucket).put(key.join('/'), body);
      return { status: 200, headers: {}, body: Buffer.alloc(0) };
    }
    const reply = await forward(method, url, headers, body);
    return { status: reply.statusCode!, headers: reply.headers, body: await buffer(reply) };
  }

  const server = createServer((incoming, response) => {
    const { method = '', url = '', headers } = incoming;
    const fault = faults.faultOf({
      method,
      path: url.split('?')[0],
      query: url.split('?')[1] ?? '',
      isConditional: 'if-none-match' in headers,
      headers,
    });
    answer(incoming, fault).then(
      ({ status, headers: own, body }) => {
        if (fault === 'lose-reply') response.destroy();
        else if (fault !== 'cut-body') response.writeHead(status, own).end(body);
        else response.writeHead(status, own).write(body.subarray(0, body.length / 2), () => response.destroy());
      },
      () => response.destroy(),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(faults, {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop: () => server.close().closeAllConnections(),
  });
}
