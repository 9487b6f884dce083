import { parquetMetadataAsync } from 'hyparquet/src/metadata.js';
import { BaliseError, inParallel, messageOf, sum } from '#core';
import { openStorage, type Storage, type StoredObject } from '#storage';
import type { Input } from '../input/input.js';

/** What this job writes, as the Spark program did. */
const PART = /^part-[^/]*\.parquet$/;
/** What programs leave beside the parts. Any other file is the user's, whatever its name starts with. */
const BOOKKEEPING = [
  // Spark's markers, summaries, checksums and unfinished tasks.
  /^(_SUCCESS|_metadata|_common_metadata|_(started|committed)_\d+)$/,
  /^\.(_SUCCESS|_metadata|_common_metadata|part-[^/]*)\.crc$/,
  /^_temporary\/\d+\//,
  // What file managers leave.
  /(^|\/)(\.DS_Store|Thumbs\.db|desktop\.ini)$/,
  /^\._(part-[^/]*\.parquet|_SUCCESS)$/,
  // The empty objects that stand for folders in S3.
  /(^|\/|_\$folder\$)$/,
];

/** By its footer. A file that is no longer Parquet has none, and is there to be replaced. */
async function rowsOfFile(folder: Storage, { key, size }: StoredObject, input: Input): Promise<number> {
  const slice = async (start: number, end = size): Promise<ArrayBuffer> =>
    new Uint8Array((await folder.get(key, { start, end })) ?? []).buffer;
  try {
    return Number((await parquetMetadataAsync({ byteLength: size, slice })).num_rows);
  } catch (error) {
    if (error instanceof BaliseError) throw error;
    input.findings.push({ code: 'earlier-output-unreadable', file: key, error: messageOf(error) });
    return 0;
  }
}

/** How many trips the output folder holds. Doubts one that also holds other files, since all of it is replaced. */
export async function tripsInFolder(location: string, input: Input): Promise<number> {
  const folder = openStorage(location);
  const objects = await folder.list('');
  const others = objects
    .map(({ key }) => key)
    .filter((key) => !PART.test(key) && !BOOKKEEPING.some((name) => name.test(key)));
  if (others.length > 0)
    input.doubt({ code: 'own-files-replaced', path: location, examples: others.slice(0, 5) }, 'Move them away');
  const parts = objects.filter(({ key }) => PART.test(key));
  return sum(await inParallel(parts, (part) => rowsOfFile(folder, part, input)), (rows) => rows);
}
