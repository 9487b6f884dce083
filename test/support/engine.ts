import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll } from '@jest/globals';
import { integrate } from '#capture';
import { recompute } from '#query';
import { ThreadExecutor, volumeShuffle } from '#runtime';
import { Store } from '#store';
import { readParquet } from './oracle';
import { date, type Workspace } from './workspace';

const executor = new ThreadExecutor({ threads: 2 });
afterAll(() => executor.close());

/** Shares two threads between a file's jobs, which would each start their own. */
export const control = { runtime: { executor, shuffle: volumeShuffle, scratchRoot: tmpdir() } };

export function add(space: Workspace, day: number, content: string | Uint8Array, options = {}) {
  return integrate({ store: space.store, date: date(day), sources: [space.write(content)], ...options }, control);
}

/** A stored day's rows, as DuckDB reads them from `recompute`. */
export async function rowsAt(space: Workspace, day: number, options = {}) {
  const { output } = await recompute(
    { store: space.store, date: date(day), output: space.path('recomputed'), ...options },
    control,
  );
  return readParquet(output);
}

export const allRowsAt = (space: Workspace, day: number) => rowsAt(space, day, { allRows: true });

export const digestOf = async (store: string) => (await Store.open(store)).state?.digest;

/** The same through NDJSON, since DuckDB's client drops a byte-order mark from the start of a text. */
export async function exactRowsAt(space: Workspace, day: number) {
  await recompute({ store: space.store, date: date(day), output: space.path('lines'), format: 'ndjson' }, control);
  return readFileSync(space.path('lines', 'dump.ndjson'), 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
}
