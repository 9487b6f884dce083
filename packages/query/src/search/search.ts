import { withReader } from '#capture';
import { addFindings, BaliseError, damaged, keyAfter, searchedColumns, typedAddressId, type Findings } from '#core';
import { checkCount, type Control } from '#runtime';
import type { SearchOptions } from '../jobs.js';
import { typedKey } from '../keys/ranges.js';
import { formerRowsByKey, rowsByIdentity, rowsByKey } from './by-key.js';
import { hitsByLabel, scorerOf } from './by-label.js';
import { LostPart } from './part.js';
import { Pattern, type TypedSearch } from './pattern.js';
import { SearchScope, type SearchHit, type SeenRow } from './scope.js';
import { LabelIndex } from './segments.js';

const USUAL_LIMIT = 10;
/** How often a search starts again because a part of the index has gone. */
const MOST_REBUILDS = 3;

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
    for (let rebuilds = 0; ; rebuilds++) {
      try {
        return await pageOf(scope, index, options);
      } catch (error) {
        if (!(error instanceof LostPart)) throw error;
        // A prune removes the index with the days. Reporting damage makes `withReader` search the newest commit instead.
        if (rebuilds === MOST_REBUILDS) throw damaged(error.message);
        await index.forget(error);
      }
    }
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
  for await (const hit of hits) {
    if (given.has(hit.key)) continue;
    if (results.length === limit) return { date: scope.date, results, next: results[limit - 1].key };
    if (isListing || after === undefined || given.has(after)) results.push(hit);
    given.add(hit.key);
  }
  return { date: scope.date, results, next: null };
}

/** All the day's rows, in key order. */
async function* hitsAfter(scope: SearchScope, after: string | undefined): AsyncGenerator<SearchHit> {
  const from = after === undefined ? '' : keyAfter(typedKey(after, scope.view.layers.key.length));
  for await (const rows of scope.rowsIn({ from, to: null })) for (const seen of rows) yield scope.hitOf(seen);
}

/** Tries three ways in turn, and stops at the first with a hit: keys and exact words, then an identity, then near misses. */
async function* hitsOf(scope: SearchScope, index: LabelIndex, typed: TypedSearch): AsyncGenerator<SearchHit> {
  const { text } = typed;
  const isAddressId = typedAddressId(text) !== null;
  const scoreOfPlace = scorerOf(new Pattern({ ...typed, text: '' }, true), scope.choice);
  const isInPlace = (seen: SeenRow): boolean => scoreOfPlace(seen) !== null;
  async function* inPlace(rows: AsyncIterable<SeenRow>): AsyncGenerator<SearchHit> {
    for await (const seen of rows) if (isInPlace(seen)) yield scope.hitOf(seen);
  }
  async function* exactly(): AsyncGenerator<SearchHit> {
    if (text !== '') yield* inPlace(rowsByKey(scope, text));
    if (!isAddressId) yield* hitsByLabel(scope, index, new Pattern(typed, false));
    // Only a text that looks like a code is tried as a former key. An id alone is not worth building the index for.
    if (scope.isEver && /\d/.test(text) && !/\s/.test(text))
      yield* inPlace(formerRowsByKey(scope, text, isAddressId ? null : index, isInPlace));
  }
  const ways = [exactly()];
  if (/^\S+$/.test(text)) ways.push(inPlace(rowsByIdentity(scope, text)));
  if (!isAddressId) ways.push(hitsByLabel(scope, index, new Pattern(typed, true)));
  for (const hits of ways) {
    const first = await hits.next();
    if (first.done === true) continue;
    yield first.value;
    yield* hits;
    return;
  }
}
