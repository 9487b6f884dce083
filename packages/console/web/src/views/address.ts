import { labelOf, levelName, placeOf } from '#core/display';
import { allEvents, ask, type RowEvent, type Store } from '../api.js';
import { div, el, type Content } from '../dom.js';
import { failure, Refusal, ServerRefusal } from '../failure.js';
import { day, locale, say } from '../locale.js';
import { badge, card, heading, link } from '../parts.js';
import { valuesTable } from '../rows.js';
import type { Query } from '../url.js';
import { neighbourhood, stateOn } from './address/neighbourhood.js';
import { rowsOf, timeline } from './address/timeline.js';

/** A key is taken as it is typed. Failing that, as a search finds it: in another case, or with spaces around it. */
async function eventsOf(key: string): Promise<readonly RowEvent[]> {
  const plain = (text: string): string => text.trim().toLowerCase();
  const advice = say('Check it, or search by words.', 'Vérifiez-la, ou cherchez par mots.');
  if (plain(key) === '') throw new Refusal(say('No key was given.', 'Aucune clé n’est indiquée.'), null);
  try {
    return await allEvents(key);
  } catch (error) {
    if (!(error instanceof ServerRefusal) || error.code !== 'NO_SUCH_KEY') throw error;
    const { addresses } = await ask('addresses', { q: key.trim().slice(0, 200), ever: 'true' });
    const found = addresses.find((each) => plain(each.key) === plain(key));
    if (found) return allEvents(found.key);
    throw new Refusal(say(`No day has the key “${key}”.`, `Aucun jour ne contient la clé « ${key} ».`), advice);
  }
}

function life(store: Store, events: readonly RowEvent[]): Content {
  const { presentation } = store;
  const current = stateOn(events, store.last);
  const last = current ?? events[events.length - 1];
  const values = current ? say('Current values', 'Valeurs actuelles') : say('Last values', 'Dernières valeurs');
  return [
    heading(
      labelOf(last.row, presentation) || last.key,
      [placeOf(last.row, presentation), ' ', el('span', { class: 'key' }, last.key)],
      current
        ? badge('inserted', say('In the last dump', 'Dans le dernier fichier'))
        : badge('deleted', say(`Deleted on ${day(last.date)}`, `Suppression le ${day(last.date)}`)),
    ),
    div(
      'with-aside',
      div('stack', neighbourhood(store, events), timeline(events, presentation)),
      card(values, rowsOf(last).map(valuesTable)),
    ),
  ];
}

export function addressView(store: Store, { key }: Query): Promise<Content> {
  const search = link('/search', { q: key }, say('Search for it instead', 'Lancer une recherche'));
  return eventsOf(key ?? '').then(
    (events) => life(store, events),
    (error: unknown) => [heading(levelName(locale, store.presentation.noun), search), failure(error)],
  );
}
