import { BaliseError, unlessDamaged } from '#core';
import type { Origin, Store } from '#store';
import type { OriginEntry } from './origin-schemas.js';
import type { OriginStore, Version } from './origin-store.js';

// What another store's commits have done since a copy last looked. It follows from their entries alone, which are small.

/** Enough of a checksum to tell an earlier commit of the chain from a stranger. Nothing is ever stored on its word. */
const SEEN_LENGTH = 16;
/** Over two centuries. */
const MAX_DATES = 100_000;

/** What has become of a date. */
export type Fate =
  /** `sameAs` are the commits whose version of it has the same rows, since only a prune or a repair wrote it again. */
  | { readonly kind: 'written'; readonly version: Version; readonly sameAs: readonly number[] }
  | { readonly kind: 'undone' }
  /** It was written, with this digest, and has since been pruned. */
  | { readonly kind: 'pruned'; readonly digest: string };

export interface News {
  readonly fates: ReadonlyMap<string, Fate>;
  /** For `Origin`. */
  readonly seen: readonly string[];
  readonly hasPrune: boolean;
  /** Whether the log was read from its start. */
  readonly isWhole: boolean;
}

function offChain(location: string, { commit, sha256 }: OriginEntry, why: string): BaliseError {
  return new BaliseError(
    'OFF_CHAIN',
    `Commit ${commit} of ${location} (${sha256.slice(0, SEEN_LENGTH)}) ${why}.`,
    'Nothing was stored. Check the URL. If the publisher has started anew, follow it into a new --store.',
  );
}

const NOT_ON_CHAIN = 'is not on the chain of commits that has been copied so far';

/** Whether a head is one that the copy has gone past, as a stale cache gives. Refuses one of another store, or of another chain. */
export async function isStale(copy: Store, known: Origin, location: string, head: OriginEntry): Promise<boolean> {
  if (head.storeId !== known.storeId)
    throw offChain(location, head, 'belongs to another store than the one copied so far');
  if (head.commit > known.commit) return false;
  if (head.sha256 === known.sha256) return false;
  for (let commit = copy.commit; commit > 0; commit--) {
    const origin = (await unlessDamaged(copy.entry(commit)))?.origin;
    const seen = origin?.seen.at(head.commit - origin.commit - 1);
    if (seen === undefined || head.commit > (origin?.commit ?? 0)) continue;
    if (head.commit < known.commit && head.sha256.startsWith(seen)) return true;
    break;
  }
  throw offChain(location, head, NOT_ON_CHAIN);
}

function addEntry(fates: Map<string, Fate>, { kind, commit, days, dropped }: OriginEntry): void {
  const earlier = new Map<string, number[]>();
  for (const { date, commit: was } of dropped) {
    const fate = fates.get(date);
    const written = fate?.kind === 'written' ? fate : undefined;
    if (kind === 'prune' || kind === 'repair') earlier.set(date, [...(written?.sameAs ?? []), was]);
    if (kind !== 'prune') fates.set(date, { kind: 'undone' });
    else if (written) fates.set(date, { kind: 'pruned', digest: written.version.digest });
  }
  for (const day of days)
    fates.set(day.date, {
      kind: 'written',
      version: { ...day, commit },
      sameAs: [...(earlier.get(day.date) ?? []), commit],
    });
}

/** With nothing `known`, all that the log has ever done. */
export async function newsOf(origin: OriginStore, head: OriginEntry, known?: Origin): Promise<News> {
  const [fates, seen]: [Map<string, Fate>, string[]] = [new Map<string, Fate>(), []];
  let hasPrune = false;
  for await (const entry of origin.entriesAfter(known?.upTo ?? 0, head)) {
    if (known && entry.commit === known.commit + 1 && entry.previous !== known.sha256)
      throw offChain(origin.location, entry, NOT_ON_CHAIN);
    if (entry.commit > (known?.commit ?? 0)) seen.push(entry.sha256.slice(0, SEEN_LENGTH));
    hasPrune ||= entry.kind === 'prune';
    addEntry(fates, entry);
    if (fates.size > MAX_DATES)
      throw new BaliseError('LIMIT_EXCEEDED', `${origin.location} has over ${MAX_DATES} days.`, 'Check the URL.');
  }
  return { fates, seen, hasPrune, isWhole: (known?.upTo ?? 0) === 0 };
}

/** The last of the days that stand. */
export function lastVersionIn({ fates }: News): Version | undefined {
  return [...fates.keys()]
    .sort()
    .map((date) => fates.get(date))
    .findLast((fate) => fate?.kind === 'written')?.version;
}
