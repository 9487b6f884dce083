// A span's changes in figures: by kind, by place and by column.
import { kindName, KINDS, levelName, nounIn, placeName, type Kind } from '#core/display';
import { total, type Sketch } from '../../api.js';
import { div, el, type Content } from '../../dom.js';
import { locale, number, say } from '../../locale.js';
import { card, figure, link, meter, note, OPERATIONS } from '../../parts.js';
import { placeLink } from '../../places.js';
import { scrolling, table } from '../../table.js';
import type { Query } from '../../url.js';

/** Phones hide scrollbars, so a list longer than this says that it scrolls. */
const ROWS_IN_SIGHT = 9;

export function byKind({ kinds, presentation: { hasIdentity, hasPosition } }: Sketch): HTMLElement {
  const details: Record<Kind, string | false> = {
    inserted: say('New keys', 'Nouvelles clés'),
    updated: say('New values', 'Nouvelles valeurs'),
    moved: hasPosition && say('New position', 'Nouvelle position'),
    deleted: say('Keys that are gone', 'Clés disparues'),
    recoded: (hasIdentity || kinds.recoded > 0) && say('A deletion and an insertion', 'Une suppression et un ajout'),
  };
  const shown = KINDS.filter((kind) => details[kind]);
  return el(
    'dl',
    { class: 'figures' },
    shown.map((kind) => figure(kindName(locale, kind, true), number(kinds[kind]), details[kind], kind)),
  );
}

function byLevel({ presentation, levels, names, kinds }: Sketch, depth: number, query: Query): Content {
  const { count, groups } = levels[depth];
  if (groups.length === 0) return null;
  const level = presentation.levels[depth];
  const title = `${say('By', 'Par')} ${nounIn(locale, level)}`;
  const linkTo = (group: string): Content =>
    placeLink(presentation, level, group, query, placeName(presentation, group, names));
  const listed =
    count > groups.length ? `${number(groups.length)} ${say('of', 'sur')} ${number(count)}` : number(count);
  return card(
    title,
    groups.length > ROWS_IN_SIGHT &&
      note(
        say(
          `${listed} listed, most changed first. Scroll for more.`,
          `${listed} dans la liste, par nombre de changements. Faites défiler.`,
        ),
      ),
    kinds.recoded > 0 &&
      note(
        say('A recoding counts where it leaves and where it arrives.', 'Un recodage compte au départ et à l’arrivée.'),
      ),
    scrolling(
      title,
      table(groups, [
        [levelName(locale, level), ({ group }) => linkTo(group)],
        [
          say('Share', 'Part'),
          (each) => meter(total(groups[0]), ...OPERATIONS.map(([name, kind]) => [each[name], kind] as const)),
          'share',
        ],
        [say('Changes', 'Nombre'), (each) => number(total(each)), 'number tight'],
      ]),
    ),
  );
}

function byColumn({ changedColumns }: Sketch, query: Query): Content {
  const columns = Object.entries(changedColumns).sort(([, a], [, b]) => b - a);
  const title = say('By column', 'Par colonne');
  return (
    columns.length > 0 &&
    card(
      title,
      scrolling(
        title,
        table(columns, [
          [say('Column', 'Colonne'), ([column]) => link('/changes', { ...query, column }, column)],
          [say('Share', 'Part'), ([, count]) => meter(columns[0][1], [count, 'updated']), 'share'],
          [say('Updates', 'Nombre'), ([, count]) => number(count), 'number tight'],
        ]),
      ),
    )
  );
}

export function byPlaceAndColumn(sketch: Sketch, query: Query): HTMLElement {
  return div(
    'columns',
    sketch.levels.map((_, depth) => byLevel(sketch, depth, query)),
    byColumn(sketch, query),
  );
}
