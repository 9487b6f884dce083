// The two ways to lay out a cluster: on one volume, or with nothing in common but Redis and a bucket.
import { createHash } from 'node:crypto';
import { cpSync } from 'node:fs';
import { describe } from '@jest/globals';
import { openStorage } from '#storage';
import { keysIn } from './anywhere';
import type { Cluster, Process } from './cluster';
import { useMinio } from './minio';
import { describeWithNamespaces, expectHiddenFrom } from './own-machine';
import { describeWith } from './servers';
import { snapshot, workspace } from './workspace';

export interface Place {
  /** A folder or a prefix that holds nothing yet. */
  newLocation(): string;
  copy(from: string, to: string): Promise<void>;
  /** Every file with its checksum, to show that nothing changed. */
  snapshot(location: string): Promise<Record<string, string>>;
  /** A cluster's masters all have one journal. */
  startMaster(cluster: Cluster): Promise<Process>;
  startWorker(cluster: Cluster, env?: Record<string, string>): Promise<Process>;
}

const volume: Place = {
  newLocation: () => workspace().store,
  copy: async (from, to) => cpSync(from, to, { recursive: true }),
  snapshot: async (location) => snapshot(location),
  startMaster: (cluster) => cluster.startMaster(),
  startWorker: (cluster, env) => cluster.startWorker(env),
};

async function objectsIn(location: string) {
  const storage = openStorage(location);
  return Promise.all((await keysIn(location)).map(async (key) => [key, (await storage.get(key))!] as const));
}

/** A master then waits 8 s for the hold of one that was killed to lapse. */
const SHORT_LEASE = { BALISE_OUTAGE_SECONDS: '32' };

function useBucket(): Place {
  const { server, newUrl } = useMinio();
  return {
    newLocation: newUrl,
    async copy(from, to) {
      await Promise.all((await objectsIn(from)).map(([key, bytes]) => openStorage(to).put(key, bytes)));
    },
    async snapshot(location) {
      const checksum = (bytes: Buffer) => createHash('sha256').update(bytes).digest('hex');
      return Object.fromEntries((await objectsIn(location)).map(([key, bytes]) => [key, checksum(bytes)]));
    },
    // Each master starts in another, empty folder, as it would on another machine.
    startMaster: (cluster) =>
      cluster.startMaster(
        ['--state-dir', `s3://tests/state-${cluster.port}`],
        { ...server().env, ...SHORT_LEASE },
        workspace().dir,
      ),
    async startWorker(cluster, env) {
      const worker = await cluster.startDistantWorker({ ...server().env, ...env });
      expectHiddenFrom(worker, [cluster.space.dir]);
      return worker;
    },
  };
}

export const describeOnVolume = (suite: (place: Place) => void) => describe('on a volume', () => suite(volume));

/** A test file can have only one of these. */
export function describeInBucket(suite: (place: Place) => void) {
  describeWith('minio')('in a bucket', () => {
    describeWithNamespaces('with workers that see none of the master’s files', () => suite(useBucket()));
  });
}
