import { kindName, levelName, nounIn } from '#core/display';
import { allDays, ask, feedStatuses, total, type Answers, type Day, type Store } from '../api.js';
import { changesChart, rowsChart } from '../charts.js';
import { div, el, type Content } from '../dom.js';
import { ago, bytes, signed } from '../format.js';
import { count, day, locale, number, say, shortDay } from '../locale.js';
import { card, figure, heading, link, meter, note, OPERATIONS } from '../parts.js';
import { placeLink } from '../places.js';
import { later } from '../slot.js';
import { scrolling, table, type Column } from '../table.js';
import { attention, stateBadge } from './attention.js';

type Report = Answers['report'];

/** A day that loads the whole table also deletes the old one, but only what it loads is worth counting. */
function counted(each: Day): Day {
  return each.startsEra ? { ...each, inserts: each.rows, updates: 0, deletes: 0 } : each;
}

function shape({ columns, key }: Store, { levels, groups, finestGroups }: Report): HTMLElement {
  if (levels.length === 0)
    return figure(say('Columns', 'Colonnes'), number(columns.length), say('Keyed by ', 'Clé : ') + key.join(', '));
  const top = `${say('In', 'Dans')} ${number(groups.length)} ${nounIn(locale, levels[0], groups.length !== 1)}`;
  return figure(
    levelName(locale, levels[levels.length - 1], true),
    number(finestGroups.count),
    levels.length > 1 && top,
  );
}

function figures(store: Store, report: Report, last: Day): HTMLElement {
  const { trend } = report;
  const gain = trend && (trend.rows === 0 ? say('No change', 'Stable') : signed(trend.rows));
  const on = shortDay(last.date);
  return el(
    'dl',
    { class: 'figures' },
    figure(
      levelName(locale, report.noun, true),
      number(report.rows),
      trend
        ? `${gain ?? ''} ${say('since', 'depuis le')} ${shortDay(trend.since)}`
        : say('On the first day', 'Au premier jour'),
    ),
    shape(store, report),
    figure(
      last.startsEra ? say(`Loaded on ${on}`, `Chargement du ${on}`) : say(`Changes on ${on}`, `Changements du ${on}`),
      number(total(last)),
      link('/changes', { to: last.date }, say('See what changed', 'Voir les changements')),
    ),
    figure(
      say('Days stored', 'Jours conservés'),
      number(store.days),
      `${say('Since', 'Depuis le')} ${day(store.first)}`,
    ),
  );
}

function size({ storeBytes, dumpBytes, days }: Store): HTMLElement {
  const whole = Math.max(storeBytes, dumpBytes);
  const line = (label: string, value: number, tone?: 'muted'): HTMLElement =>
    el('div', {}, el('p', { class: 'heading' }, label, el('strong', {}, bytes(value))), meter(whole, [value, tone]));
  const ratio = dumpBytes / storeBytes;
  const times = number(ratio, ratio < 10 ? 1 : 0);
  return card(
    say('Size on disk', 'Taille sur disque'),
    line(say('This store', 'Cette archive'), storeBytes),
    line(count(days, ['full dump', 'full dumps'], ['fichier complet', 'fichiers complets']), dumpBytes, 'muted'),
    note(
      ratio >= 1.1
        ? say(
            `${times} times smaller than the uncompressed dumps, and any day can be rebuilt from it.`,
            `${times} fois plus petite que les fichiers non compressés, et chaque jour peut en être reconstruit.`,
          )
        : say('The saving comes with more rows and more days.', 'Le gain vient avec plus de lignes et plus de jours.'),
    ),
  );
}

function places({ presentation }: Store, { groups, noun, levels }: Report, days: readonly Day[]): Content {
  if (groups.length === 0) return null;
  // All that changed since the table was last loaded whole, or that load itself if it is the last day.
  const since = days.at(days.findLastIndex(({ startsEra }) => startsEra) + 1)?.date;
  const linkTo = (group: string): Content => placeLink(presentation, levels[0], group, { since });
  const columns: Column<Report['groups'][number]>[] = [
    [levelName(locale, levels[0]), ({ group }) => linkTo(group)],
    [say('Share', 'Part'), ({ rows }) => meter(groups[0].rows, [rows]), 'share'],
    [levelName(locale, noun, true), ({ rows }) => number(rows), 'number'],
  ];
  if (levels.length > 1)
    columns.push([levelName(locale, levels[levels.length - 1], true), ({ subgroups }) => number(subgroups), 'number']);
  const title = levelName(locale, levels[0], true);
  return card(title, scrolling(title, table(groups, columns)));
}

/** What the charts show, for the keyboard and for screen readers. */
function dayTable(days: readonly Day[]): HTMLElement {
  const rows = table(days.toReversed(), [
    [say('Day', 'Jour'), ({ date }) => link('/changes', { to: date }, day(date)), 'tight'],
    [say('Rows', 'Lignes'), ({ rows }) => number(rows), 'number'],
    ...OPERATIONS.map(([name, kind]): Column<Day> => [
      kindName(locale, kind, true),
      (each) => number(each[name]),
      'number',
    ]),
    [say('Stored in', 'Taille'), (each) => bytes(each.bytes), 'number'],
  ]);
  const summary = el('summary', {}, say('Every day, as a table', 'Tous les jours, en tableau'));
  return el('details', { class: 'card' }, summary, scrolling(say('Days', 'Jours'), rows));
}

export async function overview(store: Store): Promise<Content> {
  const asking = allDays().then((all) => all.map(counted));
  const [days, report, feeds] = await Promise.all([asking, ask('report'), feedStatuses()]);
  const last = days[days.length - 1];
  const written = ago(store.committed ?? last.date);
  return [
    heading(
      say('Overview', 'Accueil'),
      say(`As of ${day(last.date)}. Last written ${written}.`, `Au ${day(last.date)}. Dernière écriture ${written}.`),
      feeds.filter(({ name }) => name === store.feed).map(stateBadge),
    ),
    later(attention(store, days)),
    figures(store, report, last),
    div(
      'columns',
      card(say('Rows', 'Lignes'), rowsChart(days)),
      card(
        say('Changes by day', 'Changements par jour'),
        days.every(({ startsEra }) => startsEra)
          ? note(say('They start with the second day.', 'Ils commencent au deuxième jour.'))
          : changesChart(days),
      ),
    ),
    div('columns', places(store, report, days), size(store)),
    dayTable(days),
  ];
}
