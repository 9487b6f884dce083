import { allDays, ask, feedStatuses, total, type Day, type Store } from '../api.js';
import { el, type Content } from '../dom.js';
import { failure } from '../failure.js';
import { filters } from '../form.js';
import { addDays } from '../format.js';
import { day, say } from '../locale.js';
import { outlineOf } from '../map/changes-map.js';
import { notices, NoticeWriter } from '../notices.js';
import { card, heading, link, note } from '../parts.js';
import { choosePlaces, type ChosenPlaces } from '../places.js';
import { later } from '../slot.js';
import { filtersOf, sketchOf, spanFields, spanOf, withSince, type Span } from '../span.js';
import { remember, type Query } from '../url.js';
import { byKind, byPlaceAndColumn } from './changes/breakdown.js';
import { explorer } from './changes/explorer.js';
import { downloadCard, reportActions } from './changes/exports.js';
import { byStreet } from './changes/streets.js';

function title(days: readonly Day[], { first, last }: Span, query: Query, place: string | undefined): HTMLElement {
  const named = (text: string): string =>
    place === undefined ? text : `${place}${say(':', ' :')} ${text.replace(/^./, (letter) => letter.toLowerCase())}`;
  if (first !== last)
    return heading(
      named(
        say(
          `Changes from ${day(first.date)} to ${day(last.date)}`,
          `Changements du ${day(first.date)} au ${day(last.date)}`,
        ),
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
    named(say(`Changes on ${day(last.date)}`, `Changements du ${day(last.date)}`)),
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

async function warningsOf(
  { feed, presentation }: Store,
  { first, last }: Span,
  places: ChosenPlaces,
): Promise<Content> {
  const [{ warnings, truncated }, feeds] = await Promise.all([
    ask('warnings', { from: addDays(first.date, -1), to: last.date, ...places.filters }),
    feedStatuses(),
  ]);
  const { carried = [] } = feeds.find(({ name }) => name === feed) ?? {};
  const writer = await NoticeWriter.of(presentation, warnings);
  const cut = say('Only the latest warnings are listed.', 'Seules les dernières alertes sont listées.');
  return [notices(say('Warnings', 'Alertes'), writer.warnings(warnings, { carried })), truncated && note(cut)];
}

async function results(store: Store, span: Span, places: ChosenPlaces, query: Query): Promise<Content> {
  const filters = filtersOf(span, places, query);
  const [sketch, outline] = await Promise.all([sketchOf(filters), outlineOf(store)]);
  const downloads = downloadCard(filters, store.presentation);
  if (sketch === null) {
    const advice = say(
      'Choose a place or fewer days, or download them.',
      'Choisissez un lieu ou moins de jours, ou téléchargez-les.',
    );
    return [card(say('Too many changes to show', 'Trop de changements pour les afficher'), note(advice)), downloads];
  }
  const nothing = note(
    say('Nothing that matches these filters changed.', 'Rien n’a changé qui réponde à ces filtres.'),
  );
  return [
    reportActions(filters),
    Boolean(query.since) &&
      span.from === store.first &&
      (query.since ?? '') <= store.first &&
      note(
        say(
          `The whole table was loaded on ${day(store.first)}: changes are counted from there.`,
          `La table entière a été chargée le ${day(store.first)} : les changements sont comptés à partir de là.`,
        ),
      ),
    later(warningsOf(store, span, places)),
    total(sketch) === 0
      ? card(say('No change', 'Aucun changement'), nothing)
      : [
          byKind(sketch),
          sketch.presentation.preset && later(byStreet(filters)),
          explorer(store, { filters, sketch }, outline),
          byPlaceAndColumn(sketch, query),
          downloads,
        ],
  ];
}

/** A day that is not stored may be one that is held, which is then all there is to say. */
async function heldOr(error: unknown, { feed, presentation }: Store, date: Query[string]): Promise<Content> {
  const held =
    (await feedStatuses()).find(({ name }) => name === feed)?.held.filter((each) => each.date === date) ?? [];
  if (held.length === 0) return failure(error);
  const writer = await NoticeWriter.of(presentation, held);
  return notices(
    say('Warnings', 'Alertes'),
    held.map((each) => writer.held(each)),
  );
}

export async function changesView(store: Store, given: Query): Promise<Content> {
  // A link to another day or place starts from a new map and a new list.
  const typed = withSince({ ...given, map: null, page: null, kind: null });
  const form = (query: Query): HTMLElement => filters(spanFields(store, query), say('Show', 'Afficher'));
  const refused = (content: Content): Content => [heading(say('Changes', 'Changements'), null), form(typed), content];
  const [days, [chosen]] = await Promise.all([allDays(), Promise.allSettled([choosePlaces(store, typed)])]);
  if (chosen.status === 'rejected') return refused(failure(chosen.reason));
  const places = chosen.value;
  remember(places.codes);
  const query = { ...typed, ...places.codes };
  try {
    const span = spanOf(store, days, query);
    return [
      title(days, span, query, places.name),
      form({ ...query, ...places.fields }),
      places.gone,
      later(results(store, span, places, query)),
    ];
  } catch (error) {
    return refused(await heldOr(error, store, query.to));
  }
}
