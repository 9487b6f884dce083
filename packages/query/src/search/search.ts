import { withReader } from '#capture';
import { addFindings, BaliseError, keyAfter, searchedColumns, typedAddressId, type Findings } from '#core';
import { checkCount, type Control } from '#runtime';
import type { SearchOptions } from '../jobs.js';
import { typedKey } from '../keys/ranges.js';
import { formerRowsByKey, rowsByIdentity, rowsByKey } from './by-key.js';
import { hitsByLabel, type TypedSearch } from './by-label.js';
import { placeTest } from './in-place.js';
import { SearchScope, seenIn, type SearchHit, type SeenRow } from './scope.js';
import { LabelIndex } from './segments.js';

const USUAL_LIMIT = 10;

export interface SearchResult extends Partial<Findings> {
  readonly date: string;
  /** Best first, and one for each key. */
  readonly results: readonly SearchHit[];
}

/** With no text, all rows match. */
export interface SearchPageOptions extends Partial<SearchOptions> {
  /** A place's code, or words of its name. */
  readonly place?: string;
  /** The `next` of the page before. */
  readonly after?: string;
}

export interface SearchPage extends SearchResult {
  readonly next: string | null;
}

export async function search(options: SearchOptions, control: Control = {}): Promise<SearchResult> {
  const { text } = options as Partial<SearchOptions>;
  if (typeof text !== 'string' || text.trim() === '')
    throw new BaliseError('USAGE', 'There is no text to search for.', 'Give words such as "3 rue du phare", or a key.');
  const { date, results, findings = [] } = await searchPage(options, control);
  return addFindings({ date, results }, findings);
}

export function searchPage(options: SearchPageOptions, control: Control = {}): Promise<SearchPage> {
  checkCount('limit', options.limit);
  return withReader(options, control, async (job, store) => {
    const scope = await SearchScope.of(job, store, options.date, options.ever === true);
    const index = new LabelIndex(job, store, scope.choice);
    return index.withRebuilds(() => pageOf(scope, index, options));
  });
}

async function pageOf(scope: SearchScope, index: LabelIndex, options: SearchPageOptions): Promise<SearchPage> {
  const { limit = USUAL_LIMIT, after } = options;
  const [text, place] = [options.text?.trim() ?? '', options.place?.trim() ?? ''];
  const isListing = text === '' && place === '';
  const { lexicon } = searchedColumns(scope.choice, scope.view.columns);
  const hits = isListing ? hitsAfter(scope, after) : hitsOf(scope, index, { text, place, lexicon });
  const given = new Set<string>();
  const results: SearchHit[] = [];
  // Hits come best first within each batch of stretches, and a page may hold several batches.
  const page = (next: string | null): SearchPage => ({
    date: scope.date,
    results: results.toSorted((a, b) => b.score - a.score),
    next,
  });
  for await (const hit of hits) {
    if (given.has(hit.key)) continue;
    if (results.length === limit) return page(results[limit - 1].key);
    if (isListing || after === undefined || given.has(after)) results.push(hit);
    given.add(hit.key);
  }
  return page(null);
}

/** A row that was found by its key or its identity, or listed, lacks nothing. */
async function wholeHit(scope: SearchScope, seen: SeenRow): Promise<SearchHit> {
  return { ...(await scope.shown(seen)), score: 1, unmatched: [] };
}

/** All the day's rows, in key order. */
async function* hitsAfter(scope: SearchScope, after: string | undefined): AsyncGenerator<SearchHit> {
  const from = after === undefined ? '' : keyAfter(typedKey(after, scope.view.layers.key.length));
  for await (const rows of scope.rowsIn({ from, to: null }))
    for (const seen of seenIn(rows)) yield wholeHit(scope, seen);
}

/** Tries three ways in turn, and stops at the first with a hit: keys and exact words, then an identity, then loose words. */
async function* hitsOf(scope: SearchScope, index: LabelIndex, typed: TypedSearch): AsyncGenerator<SearchHit> {
  const { text } = typed;
  const isAddressId = typedAddressId(text) !== null;
  const isThere = placeTest(typed, scope.choice, true);
  const isInPlace = ({ table, row }: SeenRow): boolean => isThere(table, row);
  async function* inPlace(rows: AsyncIterable<SeenRow>): AsyncGenerator<SearchHit> {
    for await (const seen of rows) if (isInPlace(seen)) yield wholeHit(scope, seen);
  }
  async function* byLabel(isLoose: boolean): AsyncGenerator<SearchHit> {
    const found = isAddressId ? null : await hitsByLabel(scope, index, typed, isLoose);
    if (found && (isLoose || found.isExact)) yield* found.hits;
  }
  async function* exactly(): AsyncGenerator<SearchHit> {
    if (text !== '') yield* inPlace(rowsByKey(scope, text));
    yield* byLabel(false);
    // Only a text that looks like a code is tried as a former key. An id alone is not worth building the index for.
    if (scope.isEver && /\d/.test(text) && !/\s/.test(text))
      yield* inPlace(formerRowsByKey(scope, text, isAddressId ? null : index, isInPlace));
  }
  const ways = [exactly(), ...(/^\S+$/.test(text) ? [inPlace(rowsByIdentity(scope, text))] : []), byLabel(true)];
  for (const hits of ways) {
    const first = await hits.next();
    if (first.done === true) continue;
    yield first.value;
    yield* hits;
    return;
  }
}
