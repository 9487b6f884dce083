import { inParallel } from '#core';
import { openStorage } from '#storage';
import { trySegment, writeSegments } from './segment-file.js';
import type { Shuffle } from './shuffle.js';

const PREFIX = 'shuffle-';

/** A file an attempt in the run's scratch space: the page cache keeps what fits, and the disk takes the rest. */
export const volumeShuffle: Shuffle = {
  kind: 'volume',
  reserve: () => Promise.resolve(),
  async put(run, attempt, blocks) {
    await writeSegments(openStorage(run.dir), PREFIX + attempt, blocks);
  },
  get: (run, attempts, bucket) =>
    inParallel(attempts, (attempt) => trySegment(openStorage(run.dir), PREFIX + attempt, bucket)),
  async clear(run) {
    const scratch = openStorage(run.dir);
    await scratch.delete((await scratch.list(PREFIX)).map(({ key }) => key));
  },
};
