import {
  columnOf,
  identityOf,
  keyOf,
  meaningOf,
  overlaps,
  rangeThrough,
  typedIdentity,
  type Key,
  type KeyRange,
} from '#core';
import { sightingsOf } from '../history/task.js';
import { rangeStarting, typedKey } from '../keys/ranges.js';
import { changeFilesOfDays } from './label-moves.js';
import type { PartRef } from './part-writer.js';
import { isKnownKey } from './part.js';
import { seenIn, type SearchScope, type SeenRow } from './scope.js';
import type { LabelIndex } from './segments.js';

// Files are sorted by key, and are read through to find an identity.

/** The keys that start with a text, as it is typed, in lower case or in upper case. */
function rangesStarting(text: string, columns: number): KeyRange[] {
  const starts = new Set([text, text.toLowerCase(), text.toUpperCase()].map((each) => typedKey(each, columns)));
  return [...starts].map(rangeStarting);
}

export async function* rowsByKey(scope: SearchScope, text: string): AsyncGenerator<SeenRow> {
  for (const range of rangesStarting(text, scope.view.layers.key.length))
    for await (const rows of scope.rowsIn(range)) yield* seenIn(rows);
}

/** Whether a change file, whose bounds allow some keys, is worth reading for them. */
type FileFilter = (path: string, keys: KeyRange) => Promise<boolean>;

/** The rows that any day's changes have in some ranges of keys, newest first. */
async function* changedRowsIn(
  scope: SearchScope,
  rangesFor: (columns: number) => KeyRange[],
  mayHold?: FileFilter,
): AsyncGenerator<SeenRow> {
  for (const ref of scope.days.toReversed()) {
    for (const file of await changeFilesOfDays(scope.store, [ref])) {
      for (const range of rangesFor(file.key.length).filter((each) => overlaps(file, each))) {
        if ((await mayHold?.(file.path, range)) === false) continue;
        yield* seenIn(await scope.changedIn(file, range, true));
      }
    }
  }
}

/** A small file's bounds allow nearly any key. The index says which files really lost some, other than those already `found`. */
async function filterOf(scope: SearchScope, index: LabelIndex, found: ReadonlySet<Key>): Promise<FileFilter> {
  const sources = new Map<string, { readonly part: PartRef; readonly source: number }>();
  for (const part of await index.parts((date) => date <= scope.date))
    for (const [source, { path, direction }] of (await index.open(part)).sources.entries())
      if (direction === 'left') sources.set(path, { part, source });
  return async (path, keys) => {
    const indexed = sources.get(path);
    const ranges = indexed && (await (await index.open(indexed.part)).rangesIn(indexed.source, keys));
    return ranges?.some((range) => !isKnownKey(range, found)) ?? false;
  };
}

/** The rows that are wanted among those that a text's keys ever had. An index spares most of the reading. */
export async function* formerRowsByKey(
  scope: SearchScope,
  text: string,
  index: LabelIndex | null,
  isWanted: (seen: SeenRow) => boolean,
): AsyncGenerator<SeenRow> {
  const found = new Set<Key>();
  const mayHold = index ? await filterOf(scope, index, found) : undefined;
  for await (const seen of changedRowsIn(scope, (columns) => rangesStarting(text, columns), mayHold)) {
    if (!isWanted(seen)) continue;
    found.add(seen.key);
    yield seen;
  }
}

export async function* rowsByIdentity(scope: SearchScope, text: string): AsyncGenerator<SeenRow> {
  const { store, job, view, isEver } = scope;
  const meaning = meaningOf(view.settings);
  const typed = typedIdentity(meaning, text);
  const canHaveOne = isEver || (meaning.identity !== null && columnOf(meaning.identity, view.columns) !== undefined);
  if (typed === null || !canHaveOne) return;
  const { base, baseShape, steps } = view.layers;
  const files =
    isEver || steps.length > 0
      ? (await store.allListed(scope.days)).flatMap(({ changes, settings }) =>
          changes.map((file) => ({ ...file, settings, isChanges: true })),
        )
      : base.map((file) => ({ ...file, settings: view.settings, isChanges: baseShape === null }));
  for (const id of new Set([typed.toLowerCase(), typed])) {
    const sightings = await sightingsOf(job, store.storage, { id, latest: view.settings, files });
    const keys = [...new Set(sightings.map(({ values }) => keyOf(values)))].sort();
    const ranges = keys.map((key) => rangeThrough(key));
    const hasIt = ({ table, row }: SeenRow): boolean => identityOf(meaning, table, row) === id;
    for (const range of ranges) for await (const rows of scope.rowsIn(range)) yield* seenIn(rows).filter(hasIt);
    if (keys.length === 0) continue;
    if (isEver) for await (const seen of changedRowsIn(scope, () => ranges)) if (hasIt(seen)) yield seen;
    return;
  }
}
