import { labelOf, levelName, placeOf, vocabularyOf } from '#core/display';
import { ask, type Store } from '../api.js';
import { el, type Content } from '../dom.js';
import { failure } from '../failure.js';
import { later } from '../slot.js';
import { choice, dayField, field, filters } from '../form.js';
import { day, locale, number, say } from '../locale.js';
import { card, heading, keyLink, link, note } from '../parts.js';
import { choosePlaces, placeFields } from '../places.js';
import { table, type Column } from '../table.js';
import { remember, type Query } from '../url.js';

const PAGE_ROWS = 25;

/** The API only pages forwards, so the URL keeps where each earlier page started. */
function pager(query: Query, earlier: readonly string[], next: string | null): Content {
  const page = (text: string, after: Query[string], before: readonly string[]): HTMLElement =>
    link('/search', { ...query, after, earlier: before }, text, 'button');
  return (
    (next !== null || Boolean(query.after)) &&
    el(
      'nav',
      { class: 'actions pager', 'aria-label': 'Pages' },
      Boolean(query.after) && page(say('← Previous', '← Précédente'), earlier.at(-1), earlier.slice(0, -1)),
      el('span', {}, `Page ${number(query.after ? earlier.length + 2 : 1)}`),
      next !== null && page(say('Next →', 'Suivante →'), next, query.after ? [...earlier, query.after] : []),
    )
  );
}

async function results(
  { presentation, last }: Store,
  query: Query,
  earlier: readonly string[],
  place?: string,
): Promise<Content> {
  const { date, addresses, next } = await ask('addresses', { ...query, limit: String(PAGE_ROWS) });
  if (addresses.length === 0) {
    const asKey = say('look for this key in the whole history', 'cherchez cette clé dans tout l’historique');
    return card(
      say(`Nothing matches on ${day(date)}`, `Aucun résultat au ${day(date)}`),
      note(
        say(
          'If it has been deleted or renamed, include those',
          'En cas de suppression ou de renommage, incluez les suppressions et anciens noms',
        ),
        query.q ? [say(', or ', ', ou '), link('/address', { key: query.q }, asKey)] : null,
        '.',
      ),
    );
  }
  const former = say(' (not current)', ' (n’est plus en vigueur)');
  const lacks = (words: readonly string[]): Content =>
    words.length > 0 && note(el('span', { class: 'warning' }, `${say('Lacks:', 'Sans :')} ${words.join(' ')}`));
  const columns: Column<(typeof addresses)[number]>[] = [
    [
      levelName(locale, presentation.noun),
      ({ row, current, unmatched }) => [labelOf(row, presentation), !current && former, lacks(unmatched)],
    ],
    [say('Key', 'Clé'), ({ key, heldOn }) => keyLink(key, heldOn, date === last ? null : date)],
  ];
  const level = presentation.levels.at(-1);
  if (level !== undefined) columns.splice(1, 0, [levelName(locale, level), ({ row }) => placeOf(row, presentation)]);
  const what = query.q || query[level ?? ''] ? say('Matches', 'Résultats') : levelName(locale, presentation.noun, true);
  return card(
    `${what} ${say('on', 'au')} ${day(date)}${place === undefined ? '' : ` · ${place}`}`,
    table(addresses, columns, 'records'),
    pager(query, earlier, next),
  );
}

export async function searchView(store: Store, given: Query): Promise<Content> {
  const { q, date, ever, after } = given;
  const earlier = new URLSearchParams(location.search).getAll('earlier');
  const { noun, levels } = store.presentation;
  const vocabulary = vocabularyOf(store.presentation);
  // A preset's finest level is a parameter of the search.
  const level = vocabulary && levels.at(-1);
  const [chosen] = await Promise.allSettled([choosePlaces(store, given, level ? [level] : [])]);
  const places = chosen.status === 'fulfilled' ? chosen.value : undefined;
  remember(places?.codes ?? {});
  const query = { q, ...(level && { [level]: places?.codes[level] }), date, ever, after };
  const words = vocabulary ? say<string>(...vocabulary.searchPrompt) : say('Words or key', 'Mots ou clé');
  return [
    heading(levelName(locale, noun, true), [
      say(
        'Search, then open a key to see its whole life.',
        'Cherchez, puis ouvrez une clé pour voir tout son historique.',
      ),
      vocabulary &&
        say(
          ' Abbreviations and a typing mistake do not matter.',
          ' Les abréviations et une faute de frappe sont admises.',
        ),
    ]),
    filters(
      [
        field(words, 'q', query, {
          type: 'search',
          placeholder: vocabulary?.searchExample ?? '',
          maxlength: '200',
        }),
        level && placeFields(store, { ...given, ...places?.fields }, [level]),
        dayField(say('On', 'Au'), 'date', { date: date ?? store.last }, store),
        choice(say('Deleted or renamed', 'Suppressions, anciens noms'), 'ever', query, [
          ['', say('Leave out', 'Exclure')],
          ['true', say('Include', 'Inclure')],
        ]),
      ],
      say('Search', 'Chercher'),
    ),
    places?.gone,
    chosen.status === 'rejected' ? failure(chosen.reason) : later(results(store, query, earlier, places?.name)),
  ];
}
