import { basename, extname } from 'node:path';
import { PARQUET } from '../formats/parquet/format.js';
import { FORMATS } from '../formats/registry.js';

// Which of a folder's files make a dump. Only this choice goes by names: how a file is read, its content decides.

const COMPRESSED = /\.(gz|zip|zstd?)$/i;
const CSV = ['.csv', '.tsv'];
const PLAIN = ['', '.txt'];
const OTHER_FORMATS = FORMATS.flatMap(({ extensions }) => extensions);
/** Beside a table, these more often describe it, map it or show it than hold more of it. */
const LAST_RESORT = ['.json', '.geojson', '.xlsx', '.xlsm'];
/** A table in an archive that is not read, or one that is still being downloaded. */
const UNREAD_FORM = /\.(bz2|xz|7z|rar|lz4|br|snappy|tar|tgz|part|crdownload)$/i;

/** `README`, `LICENSE-MIT.txt` and `readme_fr.txt`, but not `licences.txt` or `license_2025-01-02.txt`, which may be tables. */
const NOTE = /^(read.?me|lisez.?moi|licen[cs]e|copying|changelog)([-_. ][a-z]{2,6})?(\.txt)?$/i;

function hasExtension(path: string, ...kinds: readonly (readonly string[])[]): boolean {
  return kinds.flat().includes(extname(path.replace(COMPRESSED, '')).toLowerCase());
}

export function isNamedLikeData(path: string): boolean {
  return COMPRESSED.test(path) || hasExtension(path, CSV, PLAIN, OTHER_FORMATS, LAST_RESORT);
}

function isNamedLikeOtherFormat(path: string): boolean {
  return hasExtension(path, OTHER_FORMATS, LAST_RESORT);
}

/** The same for a table in several forms, such as `day.csv` and `day.parquet`. */
function stemOf(path: string): string {
  const bare = path.replace(COMPRESSED, '');
  return bare.slice(0, bare.length - extname(bare).length);
}

/** Of the files that were passed over, those that may be more of the table that the files `read` hold. */
export function missedTables(skipped: readonly string[], read: readonly string[]): string[] {
  const bareStem = (path: string): string => stemOf(path.replace(UNREAD_FORM, ''));
  const series = (path: string): string => bareStem(path).replace(/\d+/g, '9');
  const [stems, allSeries] = [new Set(read.map(bareStem)), new Set(read.map(series))];
  return skipped.filter(
    (path) =>
      !stems.has(bareStem(path)) &&
      (allSeries.has(series(path)) || hasExtension(path.replace(UNREAD_FORM, ''), CSV, OTHER_FORMATS)),
  );
}

/**
 * Of files that lie together, those to read. `.json` and workbooks count only when there is
 * nothing else. So do `README` and `LICENSE.txt`, and beside Parquet, any plain text. Where a CSV file is there in other forms too, it is
 * read alone.
 */
export function dataFilesAmong(paths: readonly string[]): string[] {
  const hasParquet = paths.some((path) => hasExtension(path, PARQUET.extensions));
  const isNote = (path: string): boolean =>
    !COMPRESSED.test(path) && hasExtension(path, PLAIN) && (hasParquet || NOTE.test(basename(path)));
  const tables = paths.filter((path) => isNamedLikeData(path) && !isNote(path));
  const named = tables.length > 0 ? tables : paths.filter(isNamedLikeData);
  const isOtherForm = (path: string): boolean => isNamedLikeOtherFormat(path) || /\.zstd?$/i.test(basename(path));
  const csvStems = new Set(named.filter((path) => !isOtherForm(path)).map(stemOf));
  const distinct = named.filter((path) => !isOtherForm(path) || !csvStems.has(stemOf(path)));
  const sure = distinct.filter((path) => !hasExtension(path, LAST_RESORT));
  return sure.length > 0 ? sure : distinct;
}
