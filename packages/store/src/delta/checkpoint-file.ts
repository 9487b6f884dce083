// A checkpoint file holds a whole version of a table as Parquet, one action a row. Few runs need one, so the Parquet
// libraries are loaded on demand.
import { createHash } from 'node:crypto';
import type { Action } from './actions.js';
import { CHECKPOINT_COLUMNS, CHECKPOINT_SCHEMA } from './checkpoint-schema.js';

/** Only one row group's actions are in memory at a time. */
const ROWS_PER_GROUP = 2_000;

/**
 * Parquet does not notice a changed byte, so the footer's metadata holds this label and then, in hex, the SHA-256 of
 * all the file's other bytes.
 */
const CHECKSUM_LABEL = 'balise-sha256:';
const CHECKSUM_LENGTH = 64;

/** Where the checksum is, and what it should be. Null for a checkpoint that another program wrote. */
function checksumOf(file: Buffer): { start: number; expected: string } | null {
  const label = file.lastIndexOf(CHECKSUM_LABEL);
  if (label < 0) return null;
  const start = label + CHECKSUM_LABEL.length;
  const hash = createHash('sha256').update(file.subarray(0, start));
  return { start, expected: hash.update(file.subarray(start + CHECKSUM_LENGTH)).digest('hex') };
}

function checksumState(file: Buffer): 'right' | 'wrong' | 'absent' {
  const checksum = checksumOf(file);
  if (!checksum) return 'absent';
  const found = file.toString('latin1', checksum.start, checksum.start + CHECKSUM_LENGTH);
  return found === checksum.expected ? 'right' : 'wrong';
}

/** The writer takes 64-bit integers as bigints. */
function rowOf({ protocol, metaData, add }: Action): Record<string, object | undefined> {
  return {
    protocol,
    metaData: metaData && { ...metaData, createdTime: BigInt(metaData.createdTime) },
    add: add && { ...add, size: BigInt(add.size), modificationTime: BigInt(add.modificationTime), dataChange: false },
  };
}

function* rowGroupsOf(actions: Iterable<Action>): Generator<Record<string, object | undefined>[]> {
  let rows = [];
  for (const action of actions) {
    rows.push(rowOf(action));
    if (rows.length < ROWS_PER_GROUP) continue;
    yield rows;
    rows = [];
  }
  if (rows.length > 0) yield rows;
}

export async function encodeCheckpoint(actions: Iterable<Action>): Promise<Buffer> {
  const { ByteWriter } = await import('hyparquet-writer/src/bytewriter.js');
  const { ParquetWriter } = await import('hyparquet-writer/src/parquet-writer.js');
  const writer = new ByteWriter();
  const kvMetadata = [{ key: 'checksum', value: CHECKSUM_LABEL + '0'.repeat(CHECKSUM_LENGTH) }];
  const parquet = new ParquetWriter({ writer, schema: CHECKPOINT_SCHEMA, statistics: false, kvMetadata });
  for (const rows of rowGroupsOf(actions)) {
    const columnData = CHECKPOINT_COLUMNS.map((name) => ({ name, data: rows.map((row) => row[name] ?? null) }));
    await parquet.write({ columnData, rowGroupSize: ROWS_PER_GROUP });
  }
  await parquet.finish();
  const file = Buffer.from(writer.getBuffer());
  const checksum = checksumOf(file);
  if (checksum) file.write(checksum.expected, checksum.start, 'latin1');
  return file;
}

/** Yields the actions, a row group at a time. Throws if the file is damaged. What the rows hold is not checked. */
export async function* decodeCheckpoint(bytes: Buffer): AsyncGenerator<unknown[]> {
  if (checksumState(bytes) === 'wrong') throw new Error('its checksum is wrong');
  const { parquetMetadata } = await import('hyparquet/src/metadata.js');
  const { parquetReadObjects } = await import('hyparquet/src/read.js');
  const file = new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file);
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    yield await parquetReadObjects({ file, metadata, rowStart, rowEnd });
    rowStart = rowEnd;
  }
}

/** Null unless the file is known to be sound. */
export async function countActions(bytes: Buffer): Promise<number | null> {
  if (checksumState(bytes) !== 'right') return null;
  const { parquetMetadata } = await import('hyparquet/src/metadata.js');
  return Number(parquetMetadata(new Uint8Array(bytes).buffer).num_rows);
}
