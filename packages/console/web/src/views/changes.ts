import { allDays, ask, total, type Day, type Store } from '../api.js';
import { el, type Content } from '../dom.js';
import { failure } from '../failure.js';
import { later } from '../slot.js';
import { filters } from '../form.js';
import { day, say } from '../locale.js';
import { outlineOf } from '../map/changes-map.js';
import { heldNotice, notices, warningNotice } from '../notices.js';
import { card, heading, link, note } from '../parts.js';
import { select, spanFields, spanOf, withSince, type Span } from '../span.js';
import type { Query } from '../url.js';
import { byKind, byPlaceAndColumn } from './changes/breakdown.js';
import { explorer } from './changes/explorer.js';
import { exportCards } from './changes/exports.js';

function title(days: readonly Day[], { first, last }: Span, query: Query): HTMLElement {
  if (first !== last)
    return heading(
      say(
        `Changes from ${day(first.date)} to ${day(last.date)}`,
        `Changements du ${day(first.date)} au ${day(last.date)}`,
      ),
      say(
        'Both days are included. What changed and then changed back is left out.',
        'Ces deux jours sont inclus. Ce qui a changé puis est revenu en arrière n’apparaît pas.',
      ),
    );
  const [before, after] = [days.findLast(({ date }) => date < last.date), days.find(({ date }) => date > last.date)];
  const step = (other: Day | undefined, text: string): Content =>
    other && link('/changes', { ...query, since: null, to: other.date }, text, 'button');
  return heading(
    say(`Changes on ${day(last.date)}`, `Changements du ${day(last.date)}`),
    last.startsEra || before === undefined
      ? say('The whole table was loaded on this day.', 'La table entière a été chargée ce jour-là.')
      : say(`Compared with ${day(before.date)}.`, `Par rapport au ${day(before.date)}.`),
    el(
      'nav',
      { class: 'actions', 'aria-label': say('Days', 'Jours') },
      step(before, say('← Day before', '← Jour précédent')),
      step(after, say('Day after →', 'Jour suivant →')),
    ),
  );
}

async function results(store: Store, span: Span, query: Query): Promise<Content> {
  const [selection, outline, { warnings }] = await Promise.all([
    select(store, span, query),
    outlineOf(store),
    ask('day', { date: span.last.date }),
  ]);
  const { sketch } = selection;
  const earlier = store.warnings.filter(({ date }) => date >= span.first.date && date < span.last.date);
  return [
    Boolean(query.since) &&
      span.from === store.first &&
      (query.since ?? '') <= store.first &&
      note(
        say(
          `The whole table was loaded on ${day(store.first)}: changes are counted from there.`,
          `La table entière a été chargée le ${day(store.first)} : les changements sont comptés à partir de là.`,
        ),
      ),
    notices(
      say('Warnings', 'Alertes'),
      [...warnings, ...earlier].map((warning) => warningNotice(warning, sketch.presentation)),
    ),
    total(sketch) === 0
      ? card(
          say('No change', 'Aucun changement'),
          note(say('Nothing that matches these filters changed.', 'Rien n’a changé qui réponde à ces filtres.')),
        )
      : [byKind(sketch), explorer(store, selection, outline), byPlaceAndColumn(sketch, query), exportCards(selection)],
  ];
}

/** A day that is not stored may be one that is held. */
async function heldOn({ feed, presentation }: Store, date: Query[string]): Promise<Content> {
  const held = (await ask('status')).feeds.find(({ name }) => name === feed)?.held ?? [];
  return notices(
    say('Warnings', 'Alertes'),
    held.filter((each) => each.date === date).map((each) => heldNotice(each, presentation)),
  );
}

export async function changesView(store: Store, given: Query): Promise<Content> {
  // A link to another day or place starts from a new map and a new list.
  const query = withSince({ ...given, map: null, page: null, kind: null });
  const days = await allDays();
  const form = filters(spanFields(store, query), say('Show', 'Afficher'));
  try {
    const span = spanOf(store, days, query);
    return [title(days, span, query), form, later(results(store, span, query))];
  } catch (error) {
    return [heading(say('Changes', 'Changements'), null), form, failure(error), later(heldOn(store, query.to))];
  }
}
