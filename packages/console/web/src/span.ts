// From what a person types in the filters to what the API is asked. The API answers any span, with nothing if need be;
// the pages tell a span or a place that cannot match from one where nothing changed.
import { ask, type Day, type Sketch, type Store } from './api.js';
import type { Content } from './dom.js';
import { Refusal, ServerRefusal } from './failure.js';
import { choice, dayField, field } from './form.js';
import { addDays, isDate } from './format.js';
import { day, say } from './locale.js';
import { placeFields, unknownPlace, type ChosenPlaces } from './places.js';
import type { Parameters, Query } from './url.js';

/** The stored days whose changes are wanted. */
export interface Span {
  readonly first: Day;
  readonly last: Day;
  /** The API's `from`: the table that the changes start from. A single day needs none. */
  readonly from: string | undefined;
}

export interface Selection {
  readonly filters: Parameters;
  readonly sketch: Sketch;
}

/** A page's `since` includes its day. It also takes the API's `from`, which is the day before. */
export function withSince({ from, ...query }: Query): Query {
  return from ? { since: isDate(from) ? addDays(from, 1) : from, ...query } : query;
}

export function spanFields(store: Store, query: Query): Content {
  const any = say('Any', 'Toutes');
  return [
    dayField(say('First day (optional)', 'Premier jour (facultatif)'), 'since', query, store),
    dayField(say('Last day', 'Dernier jour'), 'to', { to: store.last, ...query }, store),
    placeFields(store, query),
    choice(say('Column', 'Colonne'), 'column', query, [
      ['', any],
      ...store.columns.map((name) => [name, name] as const),
    ]),
    store.presentation.hasPosition &&
      field(say('Moved at least (m)', 'Déplacement min. (m)'), 'moved', query, {
        type: 'number',
        min: '0',
        step: 'any',
      }),
  ];
}

function dayRefusal({ first, last }: Store, message: string): Refusal {
  return new Refusal(
    message,
    say(`The store runs from ${day(first)} to ${day(last)}.`, `L’archive va du ${day(first)} au ${day(last)}.`),
  );
}

export function checkDay(store: Store, date: string): void {
  if (!isDate(date)) throw dayRefusal(store, say(`“${date}” is not a date.`, `« ${date} » n’est pas une date.`));
  if (date < store.first || date > store.last)
    throw dayRefusal(store, say(`${day(date)} is not stored.`, `Le ${day(date)} n’est pas conservé.`));
}

export function spanOf(store: Store, days: readonly Day[], query: Query): Span {
  const to = query.to || store.last;
  const since = query.since || to;
  checkDay(store, to);
  // A span may well start before the store does.
  if (!isDate(since) || since > store.first) checkDay(store, since);
  if (since > to)
    throw dayRefusal(store, say('The first day is after the last.', 'Le premier jour est après le dernier.'));
  const within = days.filter(({ date }) => date >= since && date <= to);
  if (within.length === 0) {
    const when = since === to ? say(`on ${day(to)}`, `le ${day(to)}`) : say('in these days', 'sur cette période');
    throw dayRefusal(store, say(`No dump was stored ${when}.`, `Aucun fichier n’a été conservé ${when}.`));
  }
  const [first, last] = [within[0], within[within.length - 1]];
  // Nothing comes before the store's first day, so a longer span starts from that day's table.
  return { first, last, from: first === last ? undefined : (days.findLast(({ date }) => date < since) ?? first).date };
}

/** What the API is asked about a span. */
export function filtersOf({ from, last }: Span, places: ChosenPlaces, { column, moved }: Query): Parameters {
  if (moved && !(Number(moved) >= 0))
    throw new Refusal(say('A distance is a number of metres.', 'Une distance est un nombre de mètres.'), null);
  return { from, to: last.date, ...places.filters, column, moved };
}

/** Null if there are too many changes to show. A preset's places are known to exist, or to have existed. */
export async function sketchOf(filters: Parameters): Promise<Sketch | null> {
  const sketch = await ask('changes/sketch', filters).catch((error: unknown) => {
    if (error instanceof ServerRefusal && error.code === 'LIMIT_EXCEEDED') return null;
    throw error;
  });
  const unknown = sketch?.presentation.preset ? undefined : sketch?.unknown.at(0);
  if (unknown) throw unknownPlace(unknown.level, unknown.value);
  return sketch;
}
