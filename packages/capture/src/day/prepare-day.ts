import { BaliseError, formatList, isWholeRowKey, requireGroupColumns, sameNames, unionOfNames } from '#core';
import { chooseProfile, prepare, type Dump, type Fetched } from '#sources';
import { settingsOf, type Day, type Store } from '#store';
import { adviseOnKey } from '../guard/key-advice.js';
import { checkNoChangeOnlyFollows } from './change-only.js';
import type { DayContext } from './dump-kind.js';

/** Opens a day's dump, with the settings of the nearest stored day for whatever the options leave out. */
export async function prepareDay(
  { job, store, date, options, on, previous, stored }: DayContext,
  fetched: Fetched,
): Promise<Dump> {
  checkHorizon(store, date);
  if (on === undefined) await checkNoChangeOnlyFollows(store, date);
  const nearest = stored ?? (on ? undefined : previous) ?? (await nearestDay(store, date));
  // The catalogue may still have the settings of a day whose descriptor is lost.
  const listed = on && !stored ? await store.damage.unlessDamaged(store.listed(on)) : null;
  const kept = listed?.settings ?? (nearest && settingsOf(nearest));
  const keptKey = options.rekey === true ? undefined : kept?.key;
  const key = options.key ?? keptKey;
  const dump = await prepare(job, fetched, {
    ...options,
    key,
    // The rule that goes with a whole-row key comes and goes with it.
    duplicates: options.duplicates ?? ([key, kept?.key].some(isWholeRowKey) ? undefined : kept?.duplicates),
    ignore: options.ignore ?? kept?.ignore,
    isForScan: true,
    profile: await chooseProfile(options, kept?.profile),
    reading: kept?.reading,
    spellings: store.manifest.spellings,
    nearest,
    adviseOnKey: keptKey && ((rows) => adviseOnKey(store, nearest, rows)),
  });
  // A change-only file need not repeat the columns that are stored.
  const columns = unionOfNames(dump.columns, options.delta === true ? (nearest?.columns ?? []) : []);
  requireGroupColumns(dump.name, { ...dump, columns });
  if (keptKey === undefined || sameNames(keptKey, dump.settings.key)) return dump;
  throw new BaliseError(
    'KEY_CHANGED',
    `The key of ${store.location} is ${formatList(keptKey, ',')}, not ${formatList(dump.settings.key, ',')}.`,
    'Leave --key out, or add --rekey to start a new era. Earlier days stay exact.',
    { flags: '--rekey' },
  );
}

/** The nearest day whose descriptor is not lost, looking back first. A stored day that starts an era is more like those after it. */
async function nearestDay(store: Store, date: string): Promise<Day | undefined> {
  const earlier = store.calendar.filter((day) => day.date < date).reverse();
  const later = store.calendar.filter((day) => day.date > date);
  const refs = store.around(date).on?.startsEra === true ? [...later, ...earlier] : [...earlier, ...later];
  for (const ref of refs) {
    const day = await store.damage.unlessDamaged(store.day(ref));
    if (day) return day;
  }
  return undefined;
}

/** Pruned days must not come back. */
function checkHorizon({ manifest: { horizon }, location }: Store, date: string): void {
  if (horizon === null || date >= horizon) return;
  throw new BaliseError(
    'NO_SUCH_DAY',
    `The days before ${horizon} were pruned from ${location}, so it cannot take ${date}.`,
    'Check the date, or put that day in another store.',
  );
}
