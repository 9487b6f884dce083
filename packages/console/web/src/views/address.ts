import { labelOf, levelName, placeOf } from '#core/display';
import { ask, wholeHistory, type Answers, type Store } from '../api.js';
import { div, el, type Content } from '../dom.js';
import { failure, Refusal, ServerRefusal } from '../failure.js';
import { isDate } from '../format.js';
import { day, locale, say } from '../locale.js';
import { addressQuery, badge, card, heading, link, note, plainList } from '../parts.js';
import { valuesTable } from '../rows.js';
import { remember, type Query } from '../url.js';
import { neighbourhood, stateOn } from './address/neighbourhood.js';
import { rowsOf, timeline } from './address/timeline.js';

type History = Answers['history'];

/** A key is taken as it is typed. Failing that, as a search finds it: in another case, or with spaces around it. */
async function historyOf(key: string, held: Query[string]): Promise<History> {
  const plain = (text: string): string => text.trim().toLowerCase();
  const advice = say('Check it, or search by words.', 'Vérifiez-la, ou cherchez par mots.');
  if (plain(key) === '') throw new Refusal(say('No key was given.', 'Aucune clé n’est indiquée.'), null);
  try {
    return await wholeHistory(key, held);
  } catch (error) {
    if (!(error instanceof ServerRefusal) || error.code !== 'NO_SUCH_KEY') throw error;
    const { addresses } = await ask('addresses', { q: key.trim().slice(0, 200), ever: 'true' });
    const found = addresses.find((each) => plain(each.key) === plain(key));
    if (found) return wholeHistory(found.key, held);
    throw new Refusal(say(`No day has the key “${key}”.`, `Aucun jour ne contient la clé « ${key} ».`), advice);
  }
}

function otherHolders({ presentation }: Store, { key, others }: History): Content {
  const items = others.map(({ from, to, row }) => [
    link('/address', addressQuery(key, from), labelOf(row, presentation) || key),
    note(
      to === null
        ? say(`Since ${day(from)}`, `Depuis le ${day(from)}`)
        : say(`From ${day(from)} until ${day(to)}`, `Du ${day(from)} au ${day(to)}`),
    ),
  ]);
  return (
    others.length > 0 &&
    card(
      say('Others that have had this key', 'Autres titulaires de cette clé'),
      el('p', { class: 'key' }, key),
      plainList(items),
    )
  );
}

function life(store: Store, history: History): Content {
  const { events } = history;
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
      div('stack', otherHolders(store, history), card(values, rowsOf(last).map(valuesTable))),
    ),
  ];
}

export async function addressView(store: Store, { key, held, date }: Query): Promise<Content> {
  try {
    const heldOn = held ?? (date && isDate(date) ? date : undefined);
    const history = await historyOf(key ?? '', heldOn);
    // The URL is given a day on which this row had the key, so that a bookmark outlives the key's next holder.
    const arrival = history.events.findLast((event) => event.key === history.key && event.operation === 'INSERT');
    remember({ held: heldOn ?? arrival?.date });
    return life(store, history);
  } catch (error) {
    const search = link('/search', { q: key }, say('Search for it instead', 'Lancer une recherche'));
    return [heading(levelName(locale, store.presentation.noun), search), failure(error)];
  }
}
