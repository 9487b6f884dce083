/** A Parquet file of a Delta Lake table. */
export interface DeltaFile {
  /** Relative to the table's folder. */
  readonly path: string;
  readonly bytes: number;
  readonly rows: number;
  /** Its partition value, as `YYYY-MM-DD`, in a table that is partitioned by day. */
  readonly day?: string;
}

/** How a table differs from the version before. */
export interface DeltaChange {
  readonly added: readonly DeltaFile[];
  readonly removed: readonly DeltaFile[];
  readonly columnsChanged: boolean;
}

/** One version of a Delta Lake table, whose Parquet files are already in the storage. */
export interface DeltaTable {
  /** A key prefix without a final slash. The log is in `_delta_log/` under it. */
  readonly folder: string;
  /** A UUID, the same in every version. */
  readonly id: string;
  readonly name: string;
  /** All are nullable strings. A column that a file lacks is read as null. */
  readonly columns: readonly string[];
  /** If so, a partition column `day` of type date follows the others. */
  readonly byDay: boolean;
  /** From 0. A log may start at any version, and may skip some. */
  readonly version: number;
  /** In milliseconds. It is used for every timestamp, so that two writers of one version write the same bytes. */
  readonly time: number;
  /** The whole table, which can be costly to list. */
  files(): Promise<readonly DeltaFile[]>;
  /** The change since `version - 1`. Null if it is not known. */
  change(): Promise<DeltaChange | null>;
}
