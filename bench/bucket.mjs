import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { startMinio } from '../test/support/services.js';
import { here, WORK } from './measure.mjs';

/** MinIO with the bucket `bench`. `env` reaches it directly, and `slowEnv` through a proxy that delays each request. */
export async function startBucket(delay) {
  const prefix = join(WORK, 'minio');
  if (!existsSync(prefix))
    execFileSync('micromamba', ['create', '-y', '-q', '-p', prefix, '-c', 'conda-forge', 'minio-server']);
  const minio = await startMinio(join(prefix, 'bin/minio'), ['bench']);
  const proxy = spawn(process.execPath, [here('slow-proxy.mjs'), minio.url, `${delay}`], {
    stdio: ['ignore', 'pipe', 2],
  });
  const url = String(await once(proxy.stdout, 'data')).trim();
  const ask = `fetch('${url}/requests').then((reply) => reply.text()).then(console.log)`;
  return {
    env: minio.env,
    slowEnv: { ...minio.env, AWS_ENDPOINT_URL: url },
    /** How many went through the proxy since the last call. */
    requests: () => Number(execFileSync(process.execPath, ['-e', ask])),
    stop() {
      proxy.kill();
      return minio.stop();
    },
  };
}
