import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { makeScratch } from '#runtime';
import { upload, type Endpoint } from './endpoint.js';
import type { Limits } from './limits.js';
import type { QuestionPool } from './question-pool.js';
import { matchQuery } from './requests.js';
import { Turns } from './turns.js';

/** Each waits with its file in memory. */
const WAITING = 8;

/** A file is on the disk only while it is matched, one at a time, which leaves the other threads to the pages. */
export function matchEndpoint(pool: QuestionPool, scratchRoot: string, { uploadRows }: Limits): Endpoint {
  const turns = new Turns(1, WAITING);
  return upload({
    id: 'match',
    path: 'match',
    summary: 'The rows of the file that is sent, each with the address that it stands for. The file is not kept',
    query: matchQuery,
    run: (query, asking, content) =>
      turns.take(asking.signal, async () => {
        const folder = makeScratch(scratchRoot, 'upload-').dir;
        try {
          const source = join(folder, 'sent');
          await writeFile(source, content);
          return await pool.ask('matchFile', { ...query, source, mostRows: uploadRows }, asking);
        } finally {
          await rm(folder, { recursive: true, force: true });
        }
      }),
  });
}
