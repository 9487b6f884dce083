import { ask, type RowEvent, type Store } from '../../api.js';
import { el, type Content } from '../../dom.js';
import { slot } from '../../slot.js';
import { dayField, form } from '../../form.js';
import { count, day, distance, say } from '../../locale.js';
import { toLatLng } from '../../map/base.js';
import { neighboursMap, type Stop } from '../../map/neighbours-map.js';
import { addressQuery, card, link, note } from '../../parts.js';
import { checkDay } from '../../span.js';
import { scrolling, table } from '../../table.js';
import { pageQuery, remember } from '../../url.js';

const NEIGHBOURS = '60';

function stopsOf(events: readonly RowEvent[]): Stop[] {
  return events
    .flatMap(({ date, position, operation }) =>
      position === null || operation === 'DELETE' ? [] : [{ date, position }],
    )
    .filter(({ position }, i, all) => i === 0 || position.join() !== all[i - 1].position.join());
}

/** The last event of each key that the row had on a day. An old key may go after the new one came. */
function heldKeysOn(events: readonly RowEvent[], date: string): RowEvent[] {
  const past = events.filter((event) => event.date <= date);
  const lastOfKeys = new Set(new Map(past.map((event) => [event.key, event])).values());
  return past.filter((event) => lastOfKeys.has(event) && event.operation !== 'DELETE');
}

/** What the row was on a day, or nothing if it was not there. */
export function stateOn(events: readonly RowEvent[], date: string): RowEvent | undefined {
  return heldKeysOn(events, date).at(-1);
}

async function onDay(
  store: Store,
  events: readonly RowEvent[],
  stops: readonly Stop[],
  date: string,
): Promise<Content> {
  checkDay(store, date);
  const state = stateOn(events, date);
  const { position } = stops.findLast((stop) => stop.date <= date) ?? stops[0];
  const [longitude, latitude] = position.map(String);
  const around = await ask('neighbours', {
    key: (state ?? events[0]).key,
    longitude,
    latitude,
    date,
    limit: NEIGHBOURS,
  });
  // While it has an old key and a new one, both are its own.
  const own = new Set(heldKeysOn(events, date).map(({ key }) => key));
  const answer = { ...around, neighbours: around.neighbours.filter(({ key }) => !own.has(key)) };
  const moves = count(stops.length - 1, ['move', 'moves'], ['déplacement', 'déplacements']);
  const title = say('Its neighbours, as a list', 'Son voisinage, en liste');
  const list = table(answer.neighbours, [
    [
      say('Neighbour', 'Voisin'),
      ({ key, label }) => link('/address', addressQuery(key, answer.date, date), label || key),
    ],
    ['Distance', ({ at }) => distance(toLatLng(at).distanceTo(toLatLng(position))), 'number'],
  ]);
  return [
    neighboursMap(store, position, stops, answer),
    note(
      state === undefined &&
        say(`It was not in the dump of ${day(date)}. `, `Ne figure pas dans le fichier du ${day(date)}. `),
      state?.position === null
        ? say(
            'It has no position on this day: the map shows one that it had.',
            'Sans position ce jour-là : la carte en montre une qu’elle a eue.',
          )
        : stops.length === 1
          ? say('It has never moved.', 'Sa position n’a jamais changé.')
          : say(`The line follows its ${moves}.`, `Le trait suit ses positions (${moves}).`),
    ),
    answer.neighbours.length > 0 && el('details', {}, el('summary', {}, title), scrolling(title, list)),
  ];
}

export function neighbourhood(store: Store, events: readonly RowEvent[]): Content {
  const stops = stopsOf(events);
  if (stops.length === 0) return null;
  const { element, show } = slot();
  const date = pageQuery().date || store.last;
  show(onDay(store, events, stops, date));
  const chooser = form(dayField(say('On', 'Au'), 'date', { date }, store), say('Show', 'Afficher'), (typed) => {
    remember(typed);
    show(onDay(store, events, stops, typed.date || store.last));
  });
  return card(say('Among its neighbours', 'Dans son voisinage'), chooser, element);
}
