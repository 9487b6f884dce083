// The S3 server of the Compose files. It has a file of its own because a thread has one AWS client.
import { afterAll, beforeAll } from '@jest/globals';
import { openStorage } from '#storage';
import { describeWith, program } from '../support/servers';
import { startSeaweed } from '../support/services.js';
import { storageContract } from '../support/storage-contract';

describeWith('weed')('a bucket of SeaweedFS', () => {
  let server: Awaited<ReturnType<typeof startSeaweed>>;
  let prefixes = 0;
  beforeAll(async () => {
    server = await startSeaweed(program('weed'));
    Object.assign(process.env, server.env);
  });
  afterAll(() => server.stop());

  storageContract(() => openStorage(`s3://tests/prefix-${prefixes++}`), { keepsFolders: true });
});
