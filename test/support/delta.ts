import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { program } from './servers';

export interface DeltaContents {
  version: number;
  columns: string[];
  /** In no particular order. A date is given as `YYYY-MM-DD`. */
  rows: Record<string, string | null>[];
}

type Env = Record<string, string>;

async function deltalake<T>(command: 'read' | 'write', locations: string[], env: Env): Promise<T[]> {
  const args = ['-I', resolve('test/support/read-delta.py'), command, ...locations];
  // The environment is not inherited, so that no AWS setting of the machine's applies.
  const options = { env: { AWS_EC2_METADATA_DISABLED: 'true', ...env }, maxBuffer: 1 << 28 };
  const { stdout } = await promisify(execFile)(program('deltalake'), args, options);
  return JSON.parse(stdout);
}

/** Reads tables with Python's deltalake. A location is a folder, or an s3:// URL with the `env` of `startMinio`. */
export const readDelta = (locations: string[], env: Env = {}) => deltalake<DeltaContents>('read', locations, env);

/**
 * Has deltalake append a row, then vacuum every file that the table does not list. Gives each error, or null. A vacuum
 * that finds no such file does nothing, and gives null.
 */
export async function tryDeltaWrites(location: string, env: Env = {}) {
  const [errors] = await deltalake<{ append: string | null; vacuum: string | null }>('write', [location], env);
  return errors;
}
