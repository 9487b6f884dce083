import { allEvents, type AddressEvent, type Query, type Row, type Store } from '../api.js';
import { movesChart, type Place } from '../charts.js';
import { el, type Content } from '../dom.js';
import { day, distance, plural } from '../format.js';
import { badge, card, failure, heading, link, note } from '../parts.js';
import { communeOf, compare, differencesOf, labelOf, operationBadge, value } from '../rows.js';
import { table } from '../table.js';

/** One entry of the timeline. A recoding's deletion and insertion make one, if they fall on the same day. */
interface Step {
  readonly event: AddressEvent;
  /** What the address was before it was recoded, or before it left. */
  readonly replaces?: AddressEvent;
}

function stepsOf(events: readonly AddressEvent[]): Step[] {
  const steps = events.map((event) => ({
    event,
    replaces:
      event.since &&
      events.find(
        ({ date, key, operation }) =>
          operation === 'DELETE' && date === event.since?.date && key === (event.recodedFrom ?? event.key),
      ),
  }));
  return steps.filter(({ event }) => !steps.some((step) => step.replaces === event && step.event.date === event.date));
}

function placesOf(steps: readonly Step[]): Place[] {
  return steps
    .filter(({ event }) => event.operation !== 'DELETE')
    .flatMap(({ event: { date, position } }) => (position === null ? [] : [{ date, position }]))
    .filter(({ position }, i, all) => i === 0 || position.join() !== all[i - 1].position.join());
}

function rowsOf({ row, rows = [row] }: AddressEvent): readonly Row[] {
  return rows;
}

function allValues(event: AddressEvent): Content {
  return rowsOf(event).map((row) =>
    table(
      Object.entries(row),
      [
        ['Column', ([column]) => column],
        ['Value', ([, text]) => value(text)],
      ],
      'values',
    ),
  );
}

function entry({ event, replaces }: Step, store: Store): HTMLElement {
  const metres = event.since?.metres ?? event.metres;
  const differences = replaces ? compare(rowsOf(replaces), rowsOf(event)) : differencesOf(event);
  return el(
    'li',
    {},
    el(
      'div',
      { class: 'line' },
      el('h3', {}, link('/changes', { to: event.date }, day(event.date))),
      replaces ? badge('warning', event.recodedFrom === undefined ? 'Back' : 'Recoded') : operationBadge(event),
      metres ? el('span', { class: 'muted' }, `moved ${distance(metres)}`) : null,
    ),
    differences.length > 0
      ? table(
          differences,
          [
            ['Column', ({ column }) => column],
            ['Before', ({ before }) => value(before, 'del')],
            ['After', ({ after }) => value(after, 'ins')],
          ],
          'values compared',
        )
      : [
          el('p', {}, labelOf(event.row, store), ' ', el('span', { class: 'key muted' }, event.key)),
          el('details', {}, el('summary', {}, 'All its values'), allValues(event)),
        ],
  );
}

function moves(places: readonly Place[]): Content {
  if (places.length === 0) return null;
  return card(
    'Moves',
    places.length === 1
      ? note('It has never moved.')
      : [
          movesChart(places),
          note(
            `${plural(places.length - 1, 'move')} from its first position, at the centre. The filled dot is the last.`,
          ),
        ],
  );
}

function life(events: readonly AddressEvent[], store: Store): Content {
  const steps = stepsOf(events);
  // An old key may go after the new one came, which is not the end of the address.
  const lastOfKeys = new Set(new Map(events.map((event) => [event.key, event])).values());
  const last =
    events.findLast((event) => lastOfKeys.has(event) && event.operation !== 'DELETE') ?? events[events.length - 1];
  const isGone = last.operation === 'DELETE';
  return [
    heading(
      labelOf(last.row, store) || last.key,
      [communeOf(last.row, store), ' ', el('span', { class: 'key' }, last.key)],
      isGone ? badge('deletes', `Deleted on ${day(last.date)}`) : badge('inserts', 'In the last dump'),
    ),
    el(
      'div',
      { class: 'with-aside' },
      el(
        'div',
        { class: 'stack' },
        card(
          'Timeline',
          el(
            'ol',
            { class: 'timeline' },
            steps.map((step) => entry(step, store)),
          ),
        ),
      ),
      el(
        'div',
        { class: 'stack' },
        moves(placesOf(steps)),
        card(isGone ? 'Last values' : 'Current values', allValues(last)),
      ),
    ),
  ];
}

export function addressView(store: Store, { key }: Query): Promise<Content> {
  return allEvents(key ?? '').then(
    (events) => life(events, store),
    (error: unknown) => [heading('Address', link('/search', { q: key }, 'Search for it instead')), failure(error)],
  );
}
