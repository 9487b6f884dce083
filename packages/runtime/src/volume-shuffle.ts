import { join } from 'node:path';
import { listFolder, remove } from '#storage';
import { trySegment, writeSegments } from './segment-file.js';
import type { Attempt, Shuffle } from './shuffle.js';
import type { Run } from './stage.js';

const PREFIX = 'shuffle-';

function pathOf(run: Run, { range, attempt }: Attempt): string {
  return join(run.dir, `${PREFIX}${range}-${attempt}`);
}

/** A file an attempt in the run's folder: the page cache keeps what fits, and the disk takes the rest. */
export const volumeShuffle: Shuffle = {
  kind: 'volume',
  reserve: () => Promise.resolve(),
  put(run, attempt, blocks) {
    writeSegments(pathOf(run, attempt), blocks);
    return Promise.resolve();
  },
  get: (run, attempts, bucket) => Promise.resolve(attempts.map((attempt) => trySegment(pathOf(run, attempt), bucket))),
  clear(run) {
    for (const name of listFolder(run.dir)) if (name.startsWith(PREFIX)) remove(join(run.dir, name));
    return Promise.resolve();
  },
};
