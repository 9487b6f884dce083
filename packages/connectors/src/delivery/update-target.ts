import { BaliseError, inParallel, meaningOf, sameFields, withWarnings, type Finding } from '#core';
import type { Control } from '#runtime';
import type { Store } from '#store';
import {
  batchesOfStreams,
  columnsOf,
  drain,
  streamOfSpan,
  streamOfView,
  type ChangeStream,
  type Counter,
} from './batches.js';
import type { SyncRequest, SyncResult } from './declaration.js';
import { headVersion, isInHistory, sameSelection, sameTypes, spanBetweenVersions, viewAt } from './plan.js';
import {
  foreignTarget,
  type Batch,
  type Cursor,
  type HeldTable,
  type TableVersion,
  type Target,
  type TargetKind,
} from './target.js';

interface StreamPlan {
  readonly streams: readonly ChangeStream[];
  readonly reload: boolean;
  /** Whether a log is not told of keys that have left, because the table that it held cannot be rebuilt. */
  readonly orphans: boolean;
}

/** A table works out each row's position, and an index its label too. Read from other columns, every row's may differ. */
function derivesAlike(kind: TargetKind, from: TableVersion, to: TableVersion): boolean {
  if (kind === 'log') return true;
  if (!sameTypes(from, to)) return false;
  const [was, is] = [meaningOf(from), meaningOf(to)];
  return sameFields(was.position ?? [], is.position ?? []) && (kind === 'table' || sameFields(was.label, is.label));
}

/** What brings a target from one version to another. Null if the later one's table is gone. */
async function streamsBetween(
  store: Store,
  kind: TargetKind,
  from: TableVersion | null,
  to: TableVersion,
  full: boolean,
): Promise<StreamPlan | null> {
  const span = from && derivesAlike(kind, from, to) ? await spanBetweenVersions(store, from, to) : null;
  if (span && !full) return { streams: [streamOfSpan(store, span, to)], reload: false, orphans: false };
  const table = await viewAt(store, to);
  if (table === 'gone') return null;
  const inserts = table === 'empty' ? [] : [streamOfView(store, table, to, 'INSERT')];
  if (kind !== 'log' || from === null) return { streams: inserts, reload: true, orphans: false };
  if (span) return { streams: [streamOfSpan(store, span, to), ...inserts], reload: true, orphans: false };
  const held = await viewAt(store, from);
  const deletes = typeof held === 'string' ? [] : [streamOfView(store, held, from, 'DELETE')];
  return { streams: [...deletes, ...inserts], reload: true, orphans: held === 'gone' };
}

function uncounted(streams: readonly ChangeStream[], { signal }: Control): AsyncIterable<Batch> {
  return batchesOfStreams(streams, { inserts: 0, updates: 0, deletes: 0 }, { signal });
}

async function heldAt(store: Store, version: TableVersion | null, control: Control): Promise<HeldTable | null> {
  const view = version === null ? 'gone' : await viewAt(store, version);
  if (version === null || view === 'gone') return null;
  const streams = view === 'empty' ? [] : [streamOfView(store, view, version, 'INSERT')];
  return { columns: columnsOf(streams), read: () => uncounted(streams, control) };
}

function tableIsGone({ date }: TableVersion): BaliseError {
  return new BaliseError(
    'TARGET_REFUSED',
    `The topic holds ${date ?? 'a day'} in a version whose files have since been pruned or damaged, so it cannot be told which keys have left.`,
    'Pass --full to send the whole table again. Those keys then get no delete.',
  );
}

/** The cursor, if this store can go on from it. */
async function checkCursor(store: Store, cursor: Cursor | null, head: TableVersion, full: boolean): Promise<Cursor> {
  const versions = [cursor?.at, cursor?.pending].flatMap((version) => version ?? []);
  if (versions.some(({ storeId }) => storeId !== head.storeId))
    throw foreignTarget('The target', 'was filled from another store');
  if (cursor && (await inParallel(versions, (version) => isInHistory(store, version))).every(Boolean)) return cursor;
  if (cursor === null || full) return { at: null };
  throw new BaliseError(
    'TARGET_REFUSED',
    'The target is at a commit that this store never made: one of them is an older copy.',
    'Pass --full to reload the target from this store.',
  );
}

/** Brings a target up to the store's last commit. `typed` gives columns the profile's types. */
export async function updateTarget(
  store: Store,
  target: Target,
  { selection, typed, full, dryRun }: SyncRequest & { readonly typed?: boolean },
  control: Control,
): Promise<SyncResult> {
  const head = await headVersion(store, selection, typed);
  const cursor = await target.readCursor();
  const { at: start, pending } = await checkCursor(store, cursor, head, full);
  let hasOrphans = target.kind === 'log' && Boolean(cursor?.at) && start === null;
  if (start === null && pending === undefined) store.dayAt();
  const counter: Counter = { inserts: 0, updates: 0, deletes: 0 };
  let reloaded = false;
  let at = start;
  let mustReload = (await target.isAsLeft?.(() => heldAt(store, start, control))) === false || full;
  // A reload of an index starts afresh, so it need not finish what was begun.
  for (const next of pending && !(full && target.kind === 'index') ? [pending, head] : [head]) {
    const forced = mustReload && next === head;
    const isUpToDate = next === head && at?.run === head.run && sameSelection(at, head) && sameTypes(at, head);
    if (isUpToDate && !forced) break;
    const to: TableVersion =
      next === head ? { ...head, delivery: Math.max(at?.delivery ?? 0, pending?.delivery ?? 0) + 1 } : next;
    const from = at;
    const plan = await streamsBetween(store, target.kind, from, to, forced);
    if (target.kind === 'log' && (plan === null || plan.orphans)) {
      if (!full) throw tableIsGone((plan && at) ?? to);
      hasOrphans = true;
    }
    // An interrupted delivery that cannot be made again has left the target in no known state.
    mustReload ||= plan === null;
    if (plan === null) continue;
    const { streams, reload } = plan;
    const batches = batchesOfStreams(streams, counter, control);
    if (dryRun) await drain(batches);
    else {
      if (target.kind === 'log' || (target.kind === 'index' && !reload)) await target.writeCursor({ at, pending: to });
      await target.deliver({
        to,
        columns: columnsOf(streams),
        meaning: meaningOf(to),
        reload,
        batches,
        readAgain: () => uncounted(streams, control),
        held: () => heldAt(store, from, control),
      });
    }
    reloaded ||= reload;
    at = to;
  }
  const findings: Finding[] = hasOrphans ? [{ code: 'deletes-unsent' }] : [];
  if (head.types?.length === 0) findings.push({ code: 'no-types' });
  return {
    from: start?.date ?? null,
    to: head.date,
    ...counter,
    reloaded,
    dryRun,
    ...withWarnings([...findings, ...target.findings]),
  };
}
