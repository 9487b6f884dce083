// An ordinary day in other dialects and formats, and as a change-only file.
//
// BALISE_BENCH_ROWS chooses rows, as in `ndjson,trim`. The names are those of DIALECTS, then `ndjson`, `zstd`,
// `delta` and `delta-national`.
//
// Only second days are timed, all in the same rounds. zstd and change-only files start from the first day of the default
// dialect, whose index serves them. Another dialect or format has other hashes, so it starts from a first day of its own.
// First days are kept until Balise's core is built again. That of `delta-national` is the `national` suite's, if it ran.
import { existsSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { integrate } from '../integration.mjs';
import { atMost, copyOf, cost, daysOf, fresh, here, race, SEED, seconds, WORK } from '../measure.mjs';
import { asChanges, DIALECTS, inDialect, inFormat } from '../reading-inputs.mjs';

const ROWS = [...Object.keys(DIALECTS), 'ndjson', 'zstd', 'delta', 'delta-national'];

/** A store that holds `day`, made unless one is there that is newer than `since`. */
function firstDay(name, day, since = 0) {
  const store = join(WORK, name);
  if (existsSync(store) && statSync(store).mtimeMs > since) return store;
  renameSync(integrate('Balise', fresh('reading-next'), day).store, fresh(name));
  return store;
}

export default function* reading({ rows, runs }) {
  const chosen = process.env.BALISE_BENCH_ROWS?.split(',') ?? ROWS;
  if (chosen.some((name) => !ROWS.includes(name))) throw new Error(`The rows are: ${ROWS.join(', ')}.`);
  const [first, second] = daysOf(rows);
  const built = statSync(here('../packages/core/dist/.tsbuildinfo')).mtimeMs;
  const storeOf = (name, day) => firstDay(`reading-${rows}-${SEED}-${name}`, day, built);
  const next = (store, day) => () => integrate('Balise', copyOf(store, 'reading-next'), day);

  const plain = storeOf('default', first);
  const contenders = { default: next(plain, second) };
  const dialects = chosen.filter((name) => name in DIALECTS);
  for (const name of dialects) contenders[name] = next(storeOf(name, inDialect(first, name)), inDialect(second, name));
  if (chosen.includes('ndjson'))
    contenders.ndjson = next(storeOf('ndjson', inFormat(first, 'ndjson')), inFormat(second, 'ndjson'));
  if (chosen.includes('zstd')) contenders.zstd = next(plain, inFormat(second, 'zst'));
  if (chosen.some((name) => name.startsWith('delta'))) contenders.delta = next(plain, asChanges([first, second]));
  if (chosen.includes('delta-national')) {
    const { inserts, updates, deletes } = second.truth;
    const days = daysOf(10 * rows);
    const day = asChanges(days, { rows: 2 * rows, changes: inserts + updates + deletes });
    contenders.national = next(firstDay('first-Balise-national', days[0]), day);
  }

  const raced = race(runs, contenders);
  const against = (work, run, other, what, target) => {
    const [ratio, verdict] = atMost(run.seconds / other.seconds, target);
    return [work, cost(run), `${what} ${seconds(other)}`, ratio, target === undefined ? '' : verdict];
  };
  for (const name of dialects) {
    const flags = DIALECTS[name].flags.join(' ') || '--columns';
    yield against(`\`${flags}\``, raced[name], raced.default, 'the default dialect', 2);
  }
  if (raced.ndjson) yield against('NDJSON', raced.ndjson, raced.default, 'CSV');
  if (raced.zstd) yield against('CSV in zstd', raced.zstd, raced.default, 'CSV');
  if (raced.delta) yield against('A change-only file', raced.delta, raced.default, 'the full dump', 1);
  if (raced.national)
    yield against('As many changes, to ten times the rows', raced.national, raced.delta, 'the smaller table', 2);
}
