import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  Filler,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
  type ChartConfiguration,
  type ChartOptions,
} from 'chart.js';
import { kindName } from '#core/display';
import type { Day } from './api.js';
import { colour, div, el } from './dom.js';
import { day, locale, number, say, shortDay } from './locale.js';
import { OPERATIONS } from './parts.js';
import { urlOf } from './url.js';

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  Filler,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);

function chart(label: string, config: ChartConfiguration): HTMLElement {
  Object.assign(Chart.defaults, {
    color: colour('muted'),
    borderColor: colour('line'),
    animation: false,
    maintainAspectRatio: false,
    locale: locale.language,
  });
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  const canvas = el('canvas', { role: 'img', 'aria-label': label });
  const frame = div('chart', canvas);
  // It draws itself once the frame is in the page and has a size.
  new Chart(canvas, config);
  return frame;
}

/** A click on a day opens its changes. */
function byDay(days: readonly Day[], stacked: boolean): ChartOptions {
  const tick = days.length > 300 ? day : shortDay;
  return {
    interaction: { mode: 'index', intersect: false },
    onClick(_, elements) {
      if (elements.length > 0) location.assign(urlOf('/changes', { to: days[elements[0].index].date }));
    },
    plugins: { legend: { display: stacked, position: 'bottom', labels: { boxWidth: 10, boxHeight: 10 } } },
    scales: {
      x: {
        stacked,
        grid: { display: false },
        ticks: { maxRotation: 0, autoSkipPadding: 24, callback: (index) => tick(days[Number(index)].date) },
      },
      y: { stacked, border: { display: false }, ticks: { precision: 0, maxTicksLimit: 6 } },
    },
  };
}

export function rowsChart(days: readonly Day[]): HTMLElement {
  const rows = days.map((each) => each.rows);
  const line = { borderColor: colour('accent'), backgroundColor: `${colour('accent')}1f`, borderWidth: 2, fill: true };
  const [first, last] = [number(rows[0]), number(rows[rows.length - 1])];
  return chart(say(`Rows by day, from ${first} to ${last}`, `Lignes par jour, de ${first} à ${last}`), {
    type: 'line',
    data: {
      labels: days.map(({ date }) => day(date)),
      datasets: [{ label: say('Rows', 'Lignes'), data: rows, ...line, pointRadius: days.length < 8 ? 3 : 0 }],
    },
    options: byDay(days, false),
  });
}

/** A day that loads the whole table would flatten all the others, so it is left blank. */
export function changesChart(days: readonly Day[]): HTMLElement {
  const datasets = OPERATIONS.map(([operation, kind]) => ({
    label: kindName(locale, kind, true),
    data: days.map((each) => (each.startsEra ? null : each[operation])),
    backgroundColor: colour(kind),
    maxBarThickness: 36,
  }));
  return chart(say('Insertions, updates and deletions by day', 'Ajouts, modifications et suppressions par jour'), {
    type: 'bar',
    data: { labels: days.map(({ date }) => day(date)), datasets },
    options: byDay(days, true),
  });
}
