import { ask, type Query, type Store } from '../api.js';
import type { Content } from '../dom.js';
import { choice, dayField, field, filters } from '../form.js';
import { day } from '../format.js';
import { card, heading, keyLink, later, link, note, pager } from '../parts.js';
import { communeOf, labelOf } from '../rows.js';
import { table } from '../table.js';

const PAGE_ROWS = '25';

async function results(store: Store, query: Query): Promise<Content> {
  const { date, addresses, next } = await ask('addresses', { ...query, limit: PAGE_ROWS });
  if (addresses.length === 0) {
    return card(
      `No address matches on ${day(date)}`,
      note(
        'If it has been deleted or renamed, include former addresses',
        query.q ? [', or ', link('/address', { key: query.q }, 'look for this key in the whole history')] : null,
        '.',
      ),
    );
  }
  return card(
    `${query.q || query.commune ? 'Matches' : 'All addresses'} on ${day(date)}`,
    table(
      addresses,
      [
        ['Address', ({ row, current }) => [labelOf(row, store), current ? null : ' (not current)']],
        ['Commune', ({ row }) => communeOf(row, store)],
        ['Key', ({ key }) => keyLink(key)],
      ],
      'records',
    ),
    pager('/search', query, next),
  );
}

export function searchView(store: Store, { q, commune, date, ever, after }: Query): Content {
  const query = { q, commune, date, ever, after };
  return [
    heading(
      'Addresses',
      'Find one, then open its key to see its whole life. Abbreviations and a typing mistake do not matter.',
    ),
    filters(
      [
        field('Street, key or BAN id', 'q', query, { type: 'search', placeholder: '3 rue du phare', maxlength: '200' }),
        field('Commune', 'commune', query, { placeholder: 'Name or code', maxlength: '100' }),
        dayField('On', 'date', { date: date ?? store.last }, store),
        choice('Former addresses', 'ever', query, [
          ['', 'Leave out'],
          ['true', 'Include'],
        ]),
      ],
      'Search',
    ),
    later(results(store, query)),
  ];
}
