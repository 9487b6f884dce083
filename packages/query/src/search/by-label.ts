import { batchesOf, compareText, type Lexicon, type Table } from '#core';
import { scoreOf } from './fit/costs.js';
import { readEnvelope, type Envelope } from './fit/envelope.js';
import { writtenAt, type Fit } from './fit/fit.js';
import { Labeller } from './fit/label.js';
import { fitRows } from './fit/rows.js';
import { placeTest } from './in-place.js';
import type { KeyStretch } from './part.js';
import { seenAt, type SearchHit, type SearchScope, type SeenRow, type SeenSlice } from './scope.js';
import type { LabelIndex } from './segments.js';
import { SHORTLIST, shortlists } from './shortlist.js';

/** A text that fits more stretches than this, such as `rue`, lists only the rows of the best. */
const MOST_STRETCHES = 100_000;

/** With no text, every row of the place fits. */
const WHOLE_FIT: Fit = { cost: 0, labelCost: 0, unmatched: [], misses: 0, isExact: true };

export interface TypedSearch {
  readonly text: string;
  /** The code of a place that rows must be in, or words of its name. */
  readonly place: string;
  readonly lexicon: Lexicon;
}

interface Candidate {
  readonly seen: SeenRow;
  readonly fit: Fit;
  /** Whether it is a row as it last was before its label left. */
  readonly isFormer: boolean;
}

function bestFirst(a: Candidate, b: Candidate): number {
  const byAge = Number(a.isFormer) - Number(b.isFormer);
  return (
    a.fit.cost - b.fit.cost || byAge || compareText(a.seen.key, b.seen.key) || compareText(b.seen.date, a.seen.date)
  );
}

/** One try at a text: with its words as they are spelt, or loosely. */
class Attempt {
  readonly #labellers = new Map<readonly string[], Labeller>();
  readonly #read = new Set<string>();
  readonly #isInPlace: (table: Table, row: number) => boolean;

  constructor(
    private readonly scope: SearchScope,
    private readonly index: LabelIndex,
    private readonly typed: TypedSearch,
    private readonly envelope: Envelope,
    private readonly isLoose: boolean,
  ) {
    this.#isInPlace = placeTest(typed, scope.choice, isLoose);
  }

  /** The rows of a few stretches at a time, from the likeliest stretches down. No batch is empty, and each is in order. */
  async *batches(): AsyncGenerator<Candidate[], undefined> {
    const { scope, index, typed, isLoose } = this;
    const dates = new Set(scope.days.map(({ date }) => date));
    const parts = await index.parts((date) => dates.has(date));
    const how = { parts, withPart: index.withPart, days: scope, isLoose, place: typed.place, signal: scope.job.signal };
    const [listed] = await shortlists([this.envelope], { ...how, most: MOST_STRETCHES });
    for (const batch of batchesOf(listed, SHORTLIST)) {
      const found: Candidate[][] = [];
      for (const { part, stretch } of batch)
        found.push(await this.#candidatesIn(await (await index.open(parts[part])).stretchAt(stretch)));
      if (found.some(({ length }) => length > 0)) yield found.flat().sort(bestFirst);
    }
  }

  async #candidatesIn({ source, range }: KeyStretch): Promise<Candidate[]> {
    const isFormer = source.direction === 'left';
    // The index lists a range once for each day that a label came to it, and the day's rows there need be read only once.
    const name = JSON.stringify([range, isFormer && source.path]);
    if (this.#read.has(name)) return [];
    this.#read.add(name);
    const found: Candidate[][] = [];
    for await (const slices of isFormer ? [await this.scope.changedIn(source, range)] : this.scope.rowsIn(range))
      found.push(slices.flatMap((slice) => this.#fit(slice)).map((each) => ({ ...each, isFormer })));
    return found.flat();
  }

  #fit(slice: SeenSlice): Omit<Candidate, 'isFormer'>[] {
    const { table, start, end, columns } = slice;
    const labeller = this.#labellers.get(columns) ?? new Labeller(this.scope.choice, columns);
    this.#labellers.set(columns, labeller);
    const fits =
      this.typed.text === ''
        ? Array.from({ length: end - start }, (_, i) => ({ row: start + i, fit: WHOLE_FIT }))
        : fitRows(this.envelope, slice, labeller);
    return fits
      .filter(({ row }) => this.#isInPlace(table, row))
      .map(({ row, fit }) => ({ seen: seenAt(slice, row), fit }));
  }
}

export interface LabelHits {
  /** Whether the best row has the words as they are spelt. If not, a loose try may do better. */
  readonly isExact: boolean;
  readonly hits: AsyncGenerator<SearchHit>;
}

/** The rows that fit, best first, or null if none does. Rows that miss more of the typed words than the best are left out. */
export async function hitsByLabel(
  scope: SearchScope,
  index: LabelIndex,
  typed: TypedSearch,
  isLoose: boolean,
): Promise<LabelHits | null> {
  const envelope = readEnvelope(typed.text, typed.lexicon);
  const batches = new Attempt(scope, index, typed, envelope, isLoose).batches();
  const { value: first } = await batches.next();
  if (first === undefined) return null;
  const [{ fit: best }] = first;
  async function* hits(): AsyncGenerator<SearchHit> {
    for (let batch = first; batch; batch = (await batches.next()).value) {
      const asGood = batch.filter(({ fit }) => fit.misses <= best.misses);
      if (asGood.length === 0) return;
      for (const { seen, fit } of asGood)
        yield { ...(await scope.shown(seen)), score: scoreOf(fit.cost), unmatched: writtenAt(envelope, fit.unmatched) };
    }
  }
  return { isExact: best.isExact, hits: hits() };
}
