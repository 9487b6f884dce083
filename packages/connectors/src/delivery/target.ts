import {
  BaliseError,
  type Change,
  type Finding,
  type Meaning,
  type ProfileChoice,
  type Selection,
  type TypedColumn,
} from '#core';

/** Which of a store's tables a target holds, and in what form. */
export interface TableVersion {
  readonly storeId: string;
  readonly commit: number;
  /** Tells the commit from another of that number, in a copy of the store that went another way. */
  readonly run: string;
  readonly date: string | null;
  readonly key: readonly string[];
  /** Whether a key may have several rows, which an ordinal then tells apart. */
  readonly ordinals: boolean;
  /** The groups that the target holds, in normal form. Empty for the whole table. */
  readonly selection: Selection;
  /** What the selection, the positions and the labels were read under. */
  readonly profile?: ProfileChoice;
  /** The columns that are not text, if types were asked for. */
  readonly types?: readonly TypedColumn[];
  /** How many deliveries the target has had, this one included. It keeps a later one's event ids from repeating an earlier one's. */
  readonly delivery: number;
}

export interface Cursor {
  /** What has been delivered whole. */
  readonly at: TableVersion | null;
  /** A delivery that began and may not have ended. It is made again before any other, so that no part of it is left alone. */
  readonly pending?: TableVersion;
  /** The columns of a table that the last delivery filled, which tells them from the user's own. Up to 0.2.0, not kept. */
  readonly columns?: readonly string[];
}

export interface Batch {
  /** The form of these changes: the delivery's own, or the one before it when they clear that away. */
  readonly version: TableVersion;
  readonly columns: readonly string[];
  readonly meaning: Meaning;
  readonly changes: readonly Change[];
  /** Whether they are the table's rows rather than its changes. */
  readonly isSnapshot: boolean;
}

/** The table that a target's cursor says it holds, from the store. */
export interface HeldTable {
  readonly columns: readonly string[];
  /** Its rows, as inserts. */
  readonly read: () => AsyncIterable<Batch>;
}

export interface Delivery {
  readonly to: TableVersion;
  readonly columns: readonly string[];
  readonly meaning: Meaning;
  /** Whether the batches end with the whole table. */
  readonly reload: boolean;
  readonly batches: AsyncIterable<Batch>;
  /** The same batches from the start, uncounted, to find the row that a server refused. */
  readonly readAgain: () => AsyncIterable<Batch>;
  /** What the target holds before this delivery. Null if the store can no longer tell. */
  readonly held: () => Promise<HeldTable | null>;
}

/**
 * - `table`: takes a delivery and its cursor in one transaction.
 * - `index`: swaps a reload in whole, but takes changes one by one.
 * - `log`: can only be added to, so even a reload must be told what has left.
 */
export type TargetKind = 'table' | 'index' | 'log';

export interface Target {
  readonly kind: TargetKind;
  readonly findings: readonly Finding[];
  /** Null if the target is new. Refuses one that holds data of someone else's. */
  readCursor(): Promise<Cursor | null>;
  /** For a target that can tell: false if it lacks rows that its cursor claims. Refuses one that has someone else's. */
  isAsLeft?(held: () => Promise<HeldTable | null>): Promise<boolean>;
  writeCursor(cursor: Cursor): Promise<void>;
  /** Ends by setting the cursor at `to`. */
  deliver(delivery: Delivery): Promise<void>;
}

export function foreignTarget(what: string, why: string): BaliseError {
  return new BaliseError(
    'TARGET_REFUSED',
    `${what} ${why}.`,
    'Sync to another name, or remove it first if it is of no more use.',
  );
}
