import { BaliseError, type Change, type Meaning } from '#core';

/** Which of a store's tables a target holds, and in what form. */
export interface Mark {
  readonly storeId: string;
  readonly commit: number;
  /** Tells the commit from another of that number, in a copy of the store that went another way. */
  readonly run: string;
  readonly date: string | null;
  readonly key: readonly string[];
  /** Whether a key may have several rows, which an ordinal then tells apart. */
  readonly ordinals: boolean;
  readonly department: string | null;
  /** How many deliveries the target has had, this one included. It keeps a later one's event ids from repeating an earlier one's. */
  readonly delivery: number;
}

export interface Cursor {
  /** What has been delivered whole. */
  readonly at: Mark | null;
  /** A delivery that began and may not have ended. It is made again before any other, so that no part of it is left alone. */
  readonly pending?: Mark;
}

export interface Batch {
  /** The form of these changes: the delivery's own, or the one before it when they clear that away. */
  readonly mark: Mark;
  readonly columns: readonly string[];
  readonly meaning: Meaning;
  readonly changes: readonly Change[];
  /** Whether they are the table's rows rather than its changes. */
  readonly isSnapshot: boolean;
}

export interface Delivery {
  readonly to: Mark;
  readonly columns: readonly string[];
  readonly meaning: Meaning;
  /** Whether the batches end with the whole table. */
  readonly reload: boolean;
  readonly batches: AsyncIterable<Batch>;
}

/**
 * - `table`: takes a delivery and its cursor in one transaction.
 * - `index`: swaps a reload in whole, but takes changes one by one.
 * - `log`: can only be added to, so even a reload must be told what has left.
 */
export type TargetKind = 'table' | 'index' | 'log';

export interface Target {
  readonly kind: TargetKind;
  readonly warnings: readonly string[];
  /** Null if the target is new. Refuses one that holds data of someone else's. */
  readCursor(): Promise<Cursor | null>;
  writeCursor(cursor: Cursor): Promise<void>;
  /** Ends by setting the cursor at `to`. */
  deliver(delivery: Delivery): Promise<void>;
  close(): Promise<void>;
}

export function foreignTarget(what: string, why: string): BaliseError {
  return new BaliseError(
    'TARGET_REFUSED',
    `${what} ${why}.`,
    'Sync to another name, or remove it first if it is of no more use.',
  );
}
