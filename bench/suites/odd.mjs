// Gzipped days that are out of the ordinary, or that follow one, against an ordinary gzipped day.
import { integrate } from '../integration.mjs';
import { atMost, copyOf, cost, daysOf, fresh, gzipped, race, seconds } from '../measure.mjs';
import { backToFirst, withAppendedRows, withDepartmentMissing } from '../odd-days.mjs';
import { asChanges } from '../reading-inputs.mjs';

export default function* odd({ rows, runs }) {
  const days = daysOf(rows);
  const [outage, back] = [gzipped(withDepartmentMissing(days)), gzipped(backToFirst(days))];
  const first = integrate('Balise', fresh('odd-first'), days[0]).store;
  const storeAfter = (day, name) => integrate('Balise', copyOf(first, name), day).store;
  const next = (store, day) => () => integrate('Balise', copyOf(store), day);
  const { ordinary, ...others } = race(runs, {
    ordinary: next(first, gzipped(days[1])),
    'Rows appended out of order': next(first, gzipped(withAppendedRows(days[1]))),
    'A department is carried': next(first, outage),
    'The day after a carried one': next(storeAfter(outage, 'odd-carried'), back),
    'The day after a change-only file': next(storeAfter(asChanges(days), 'odd-change-only'), back),
  });
  for (const [work, run] of Object.entries(others))
    yield [work, cost(run), `an ordinary day ${seconds(ordinary)}`, ...atMost(run.seconds / ordinary.seconds, 1.3)];
}
