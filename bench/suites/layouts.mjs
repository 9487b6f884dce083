// A day whose header has changed, one under a transform, one as a JSON document, and a workbook.
//
// BALISE_BENCH_ROWS chooses among `rename`, `transform`, `json` and `workbook`. All but the workbook time a second day.
import { integrate } from '../integration.mjs';
import { asDocument, asWorkbook, renamed } from '../layout-inputs.mjs';
import { atMost, balise, copyOf, cost, daysOf, expectCounts, fresh, race, warm } from '../measure.mjs';
import { inFormat } from '../reading-inputs.mjs';

const ROWS = ['rename', 'transform', 'json', 'workbook'];
const WORKBOOK_ROWS = 500_000;

/** It filters, rounds and derives, yet keeps every row and every change, so that the true counts hold. */
const TRANSFORM = `
  SELECT * REPLACE (round(x::DOUBLE, 2) AS x, round(y::DOUBLE, 2) AS y), left(commune_insee, 2) AS area
  FROM dump WHERE commune_insee <> '00000'`;

/** Stores the first day, and gives what times the second. */
function secondDay(store, [first, second], name = 'Balise') {
  const stored = integrate(name, fresh(`layouts-${store}`), first).store;
  return () => integrate(name, copyOf(stored, 'layouts-next'), second);
}

function firstDay({ date, file, truth }) {
  warm(file);
  const run = balise(['integrate', date, file, '--store', fresh('layouts-next')]);
  expectCounts(run.result, { rows: truth.rows });
  return run;
}

export default async function* layouts({ rows, runs }) {
  const chosen = process.env.BALISE_BENCH_ROWS?.split(',') ?? ROWS;
  if (chosen.some((name) => !ROWS.includes(name))) throw new Error(`The rows are: ${ROWS.join(', ')}.`);
  const days = daysOf(rows);
  const against = (work, own, other, what, target) => {
    const raced = race(runs, { own, other });
    const [ratio, verdict] = atMost(raced.own.seconds / raced.other.seconds, target);
    return [work, cost(raced.own), `${what} ${cost(raced.other)}`, ratio, target === undefined ? '' : verdict];
  };

  if (chosen.includes('rename')) {
    const own = secondDay('renamed', [days[0], renamed(days[1])]);
    yield against('A renamed column', own, secondDay('plain', days), 'an ordinary day', 1.2);
  }
  if (chosen.includes('transform')) {
    const own = secondDay('transform', [{ ...days[0], flags: ['--transform', TRANSFORM] }, days[1]]);
    yield against('A transform', own, secondDay('duckdb', days, 'DuckDB'), 'DuckDB with none', 1);
  }
  if (chosen.includes('json')) {
    const lines = days.map((day) => inFormat(day, 'ndjson'));
    yield against('A JSON document', secondDay('json', days.map(asDocument)), secondDay('ndjson', lines), 'NDJSON', 2);
  }
  if (chosen.includes('workbook')) {
    const [day] = daysOf(WORKBOOK_ROWS);
    const workbook = await asWorkbook(day);
    yield against(
      'A first day of 500,000 rows, as a workbook',
      () => firstDay(workbook),
      () => firstDay(day),
      'CSV',
    );
  }
}
