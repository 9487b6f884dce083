import { allDays, ask, type Day, type Report, type Store } from '../api.js';
import { changesChart, rowsChart } from '../charts.js';
import { el, type Content } from '../dom.js';
import { ago, bytes, day, daysSince, number, plural, shortDay, signed } from '../format.js';
import { badge, card, figure, heading, KINDS, link, meter, note } from '../parts.js';
import { scrolling, table, type Column } from '../table.js';

/** A daily dump is published the day after, so an older last day means that one was missed. */
const FRESH_DAYS = 2;

function freshness(last: string): HTMLElement {
  const age = daysSince(last);
  // A day starts up to fourteen hours earlier in other zones.
  if (Date.parse(last) > Date.now() + 14 * 3_600_000) return badge('warning', 'The last day is in the future');
  return age <= FRESH_DAYS
    ? badge('inserts', 'Up to date')
    : badge('warning', `The last day is ${plural(age, 'day')} old`);
}

function figures(store: Store, { addresses, communes, departments, trend }: Report, last: Day): HTMLElement {
  const since = (change: number): string =>
    `${change === 0 ? 'No change' : signed(change)} since ${shortDay(trend?.since ?? last.date)}`;
  return el(
    'dl',
    { class: 'figures' },
    figure(
      departments.length > 0 ? 'Addresses' : 'Rows',
      number(addresses),
      trend ? since(trend.addresses) : 'On the first day',
    ),
    departments.length > 0
      ? figure('Communes', number(communes), `In ${plural(departments.length, 'department')}`)
      : figure('Columns', number(store.columns.length), `Keyed by ${store.key.join(', ')}`),
    figure(
      `Changes on ${shortDay(last.date)}`,
      number(last.inserts + last.updates + last.deletes),
      link('/changes', { to: last.date }, 'See what changed'),
    ),
    figure('Days stored', number(store.days), `Since ${day(store.first ?? last.date)}`),
  );
}

function size({ storeBytes, dumpBytes, days }: Store): HTMLElement {
  const whole = Math.max(storeBytes, dumpBytes);
  const line = (label: string, value: number, tone?: 'muted'): HTMLElement =>
    el('div', {}, el('p', { class: 'heading' }, label, el('strong', {}, bytes(value))), meter(whole, [value, tone]));
  const ratio = dumpBytes / storeBytes;
  return card(
    'Size on disk',
    line('This store', storeBytes),
    line(plural(days, 'full dump'), dumpBytes, 'muted'),
    note(
      ratio >= 1.1
        ? `${ratio.toFixed(ratio < 10 ? 1 : 0)} times smaller than the uncompressed dumps, and any day can be rebuilt from it.`
        : 'The saving comes with more rows and more days.',
    ),
  );
}

function places({ departments }: Report, days: readonly Day[]): Content {
  const from = days.findLast(({ startsEra }) => startsEra)?.date;
  return (
    departments.length > 0 &&
    card(
      'Departments',
      scrolling(
        'Departments',
        table(departments, [
          ['Code', ({ departement }) => link('/changes', { from, department: departement }, departement), 'tight'],
          ['Share', ({ addresses }) => meter(departments[0].addresses, [addresses]), 'share'],
          ['Addresses', ({ addresses }) => number(addresses), 'number'],
          ['Communes', ({ communes }) => number(communes), 'number'],
        ]),
      ),
    )
  );
}

function lastWarnings({ warnings }: Store): HTMLElement {
  const items = warnings.map(({ date, message }) =>
    el('li', {}, link('/changes', { to: date }, day(date)), el('p', {}, message)),
  );
  return card(
    'Last warnings',
    items.length === 0
      ? note('None in the last 30 stored days.')
      : scrolling('Warnings', el('ul', { class: 'plain' }, items)),
  );
}

/** What the charts show, for the keyboard and for screen readers. */
function dayTable(days: readonly Day[]): HTMLElement {
  const rows = table(days.toReversed(), [
    ['Day', ({ date }) => link('/changes', { to: date }, day(date)), 'tight'],
    ['Rows', ({ rows }) => number(rows), 'number'],
    ...KINDS.map(({ tone, label }): Column<Day> => [label, (each) => number(each[tone]), 'number']),
    ['Stored in', (each) => bytes(each.bytes), 'number'],
  ]);
  return el('details', { class: 'card' }, el('summary', {}, 'Every day, as a table'), scrolling('Days', rows));
}

export async function overview(store: Store): Promise<Content> {
  const [days, report] = await Promise.all([allDays(), ask('report')]);
  const last = days[days.length - 1];
  return [
    heading(
      'Overview',
      `As of ${day(last.date)}. Last written ${ago(store.committed ?? last.date)}.`,
      freshness(last.date),
    ),
    figures(store, report, last),
    el(
      'div',
      { class: 'columns' },
      card('Rows', rowsChart(days)),
      card(
        'Changes by day',
        days.every(({ startsEra }) => startsEra) ? note('They start with the second day.') : changesChart(days),
      ),
    ),
    el(
      'div',
      { class: 'columns' },
      places(report, days),
      el('div', { class: 'stack fill' }, size(store), lastWarnings(store)),
    ),
    dayTable(days),
  ];
}
