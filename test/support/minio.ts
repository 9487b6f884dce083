import { afterAll, beforeAll } from '@jest/globals';
import { program } from './servers';
import { startMinio } from './services.js';

/** A MinIO for the enclosing suite. This thread's AWS client is made once, so a test file can have only one. */
export function useMinio() {
  let server: Awaited<ReturnType<typeof startMinio>>;
  let prefixes = 0;
  beforeAll(async () => {
    server = await startMinio(program('minio'), ['tests']);
    Object.assign(process.env, server.env);
  });
  afterAll(() => server.stop());
  return { server: () => server, newUrl: () => `s3://tests/prefix-${prefixes++}` };
}
