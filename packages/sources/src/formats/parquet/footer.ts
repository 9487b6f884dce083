import { parquetMetadata, parquetSchema, type ColumnMetaData, type SchemaElement, type SchemaTree } from 'hyparquet';
import { LRUCache } from 'lru-cache';
import { BaliseError, cleanName } from '#core';
import { readRanges, readStart } from '../../files/read-source.js';
import { brokenArchive, type SourceFile } from '../../files/source-file.js';
import { ENCRYPTED_START } from './format.js';
import { unreadableParquet } from './sql.js';

/** A top-level column of a Parquet file. */
export interface ParquetColumn {
  readonly name: string;
  readonly tree: SchemaTree;
  /** For each row group, where its pages lie. A nested column has several leaves, and these are the first's. */
  readonly chunks: readonly ColumnMetaData[];
}

export interface Footer {
  readonly columns: readonly ParquetColumn[];
  readonly groups: readonly { readonly rows: number; readonly bytes: number }[];
}

export function leavesOf({ element, children }: SchemaTree): SchemaElement[] {
  return children.length === 0 ? [element] : children.flatMap(leavesOf);
}

/** A large file has hundreds of chunks, and a footer of megabytes. A thread keeps the last two: a file's, and its aid's. */
const recent = new LRUCache<string, Footer>({ max: 2 });

export async function footerOf(file: SourceFile): Promise<Footer> {
  const id = `${file.path} ${file.identity}`;
  const footer = recent.get(id) ?? (await readFooter(file));
  recent.set(id, footer);
  return footer;
}

async function readFooter(file: SourceFile): Promise<Footer> {
  const lastBytes = async (count: number): Promise<Buffer> =>
    (await readRanges(file, [{ start: Math.max(0, file.size - count), end: file.size }]))[0];
  const [head, tail] = [(await readStart(file, 8)).toString('latin1'), await lastBytes(8)];
  if (ENCRYPTED_START.test(head))
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${file.name} is encrypted Parquet, which Balise does not read.`,
      'Decrypt it first.',
    );
  if (!head.startsWith('PAR1')) throw brokenArchive(file, 'Parquet: its start is missing');
  if (tail.toString('latin1', 4) !== 'PAR1') throw brokenArchive(file, 'Parquet: its footer is missing');
  const bytes = new Uint8Array(await lastBytes(tail.readUInt32LE() + tail.length));
  try {
    const metadata = parquetMetadata(bytes.buffer, { geoparquet: false });
    let leaf = 0;
    const columns = parquetSchema(metadata).children.map((tree, i) => {
      const chunks = metadata.row_groups.flatMap((group) => group.columns[leaf].meta_data ?? []);
      leaf += leavesOf(tree).length;
      // An unnamed column is named as DuckDB names it.
      return { name: cleanName(tree.element.name) || `C${i}`, tree, chunks };
    });
    const groups = metadata.row_groups.map((group) => ({
      rows: Number(group.num_rows),
      bytes: Number(group.total_byte_size),
    }));
    return { columns, groups };
  } catch (error) {
    throw unreadableParquet(file.name, error);
  }
}
