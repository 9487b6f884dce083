// `diff` of two CSV files against qsv's. qsv needs each key once, so the files are two days as a store gives them back.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { integrate } from '../integration.mjs';
import { atLeast, balise, condaPrefix, cost, daysOf, expectCounts, fresh, measure, race } from '../measure.mjs';

export default function* qsv({ rows, runs }) {
  const [days, store, output] = [daysOf(rows), fresh('qsv-store'), fresh('qsv-changes.csv')];
  const files = days.map((day) => {
    integrate('Balise', store, day);
    const folder = fresh(`qsv-${day.date}`);
    balise(['recompute', day.date, folder, '--format', 'csv', '--store', store]);
    return join(folder, 'dump.csv');
  });
  const program = join(condaPrefix('qsv', ['qsv']), 'bin/qsv');
  const { ours, theirs } = race(runs, {
    ours: () => balise(['diff', ...files]),
    theirs: () =>
      measure([program, 'diff', '--delimiter', ';', '--key', 'cle_interop', '--output', output, ...files], {
        QSV_NO_UPDATE: '1',
      }),
  });
  const { inserts, updates, deletes } = days[1].truth;
  expectCounts(ours.result, { inserts, updates, deletes });
  // qsv gives an update as a row that left and one that came.
  const count = (sign) => readFileSync(output, 'latin1').split(`\n${sign};`).length - 1;
  expectCounts({ came: count('+'), left: count('-') }, { came: inserts + updates, left: deletes + updates });
  yield [
    '`diff` of two CSV files',
    cost(ours),
    `qsv ${cost(theirs)}`,
    atLeast(theirs.seconds / ours.seconds, 1)[0],
    '',
  ];
}
