import { BaliseError, type ChangeCounts } from '#core';
import type { Control } from '#runtime';
import type { Store } from '#store';
import { batchesOfFeeds, columnsOf, drain, feedOfSpan, feedOfView, type Counter, type Feed } from './batches.js';
import { isInHistory, markAt, spanBetweenMarks, viewAt } from './plan.js';
import { foreignTarget, type Cursor, type Mark, type Target, type TargetKind } from './target.js';

export interface FeedOptions {
  readonly department: string | null;
  readonly full: boolean;
  readonly dryRun: boolean;
}

export interface SyncResult extends ChangeCounts {
  /** The day that the target held, null if none, and the day that it holds now. */
  readonly from: string | null;
  readonly to: string | null;
  /** Whether the whole table was sent. Its rows count as inserts. */
  readonly reloaded: boolean;
  readonly dryRun: boolean;
  readonly warnings: readonly string[];
}

export function countsOf({ INSERT, UPDATE, DELETE }: Counter): ChangeCounts {
  return { inserts: INSERT, updates: UPDATE, deletes: DELETE };
}

/** What brings a target from one mark to another. */
export function feedsBetween(
  store: Store,
  kind: TargetKind,
  from: Mark | null,
  to: Mark,
  full: boolean,
): { feeds: Feed[]; reload: boolean } {
  const span = from && spanBetweenMarks(store, from, to);
  if (span && !full) return { feeds: [feedOfSpan(span, to)], reload: false };
  const table = (mark: Mark, operation: 'INSERT' | 'DELETE'): Feed[] => {
    const view = viewAt(store, mark.commit);
    return view ? [feedOfView(view, mark, operation)] : [];
  };
  const clearing = kind !== 'log' || from === null ? [] : span ? [feedOfSpan(span, to)] : table(from, 'DELETE');
  return { feeds: [...clearing, ...table(to, 'INSERT')], reload: true };
}

/** The cursor, if this store can go on from it. */
function checkCursor(store: Store, cursor: Cursor | null, head: Mark, full: boolean): Cursor {
  const marks = [cursor?.at, cursor?.pending].flatMap((mark) => mark ?? []);
  if (marks.some(({ storeId }) => storeId !== head.storeId))
    throw foreignTarget('The target', 'was filled from another store');
  if (cursor && marks.every((mark) => isInHistory(store, mark))) return cursor;
  if (cursor === null || full) return { at: null };
  throw new BaliseError(
    'TARGET_REFUSED',
    'The target is at a commit that this store never made: one of them is an older copy.',
    'Pass --full to reload the target from this store.',
  );
}

export async function feedTarget(
  store: Store,
  target: Target,
  { department, full, dryRun }: FeedOptions,
  control: Control,
): Promise<SyncResult> {
  const head = markAt(store, store.commit, department);
  const cursor = await target.readCursor();
  const { at: start, pending } = checkCursor(store, cursor, head, full);
  const orphaned =
    target.kind === 'log' && cursor?.at && start === null
      ? ['The topic may still have keys that this store never had: no delete was sent for them.']
      : [];
  if (start === null && pending === undefined) store.dayAt();
  const counter: Counter = { INSERT: 0, UPDATE: 0, DELETE: 0 };
  let reloaded = false;
  let at = start;
  // A reload of an index starts afresh, so it need not finish what was begun.
  for (const next of pending && !(full && target.kind === 'index') ? [pending, head] : [head]) {
    const forced = full && next === head;
    if (!forced && at?.run === next.run && at.department === next.department && next === head) continue;
    const to: Mark = next === head ? { ...head, delivery: (at?.delivery ?? 0) + 1 } : next;
    const { feeds, reload } = feedsBetween(store, target.kind, at, to, forced);
    const batches = batchesOfFeeds(feeds, counter, control);
    if (dryRun) await drain(batches);
    else {
      if (target.kind === 'log' || (target.kind === 'index' && !reload)) await target.writeCursor({ at, pending: to });
      await target.deliver({ to, columns: columnsOf(feeds), reload, batches });
    }
    reloaded ||= reload;
    at = to;
  }
  return {
    from: start?.date ?? null,
    to: head.date,
    ...countsOf(counter),
    reloaded,
    dryRun,
    warnings: [...orphaned, ...target.warnings],
  };
}
