import { append, inParallel, unlessDamaged } from '#core';
import type { Files } from '../files/files.js';
import { listingOf, readVolume, yearOf, type Listing } from '../log/catalogue.js';
import type { Draft } from '../log/draft.js';
import type { CalendarDay, Volume } from '../log/format.js';
import type { Store } from '../read/store.js';

/**
 * The catalogue of the commit that follows `store`, whose days are `calendar`. It writes the volumes of the years that the
 * draft touches, and those that the store lacks. A repair also writes those that are damaged.
 */
export async function nextCatalogue(
  store: Store,
  draft: Draft,
  calendar: readonly CalendarDay[],
  run: string,
  files: Files,
): Promise<Volume[]> {
  const drafted = new Map(draft.days.map((day) => [day.date, day]));
  const touched = new Set([...drafted.keys(), ...(draft.removed ?? [])].map((date) => yearOf({ date })));
  const years = new Map<string, CalendarDay[]>();
  for (const day of calendar) append(years, yearOf(day), day);

  const volumeOf = async ([year, days]: [string, CalendarDay[]]): Promise<Volume> => {
    const old = store.manifest.catalogue?.find((volume) => volume.year === year);
    if (old && !touched.has(year) && draft.kind !== 'repair') return old;
    const listed = old && (await readVolume(store.storage, old));
    if (old && listed && !touched.has(year)) return old;
    const listings = await inParallel(days, async (ref): Promise<Listing | null> => {
      const own = drafted.get(ref.date);
      if (own) return listingOf(own, ref.commit, run);
      if (listed) return listed.get(ref.date) ?? null;
      const stored = await unlessDamaged(store.day(ref));
      return stored && listingOf(stored, ref.commit, (await store.entry(ref.commit)).run);
    });
    const content = Buffer.from(JSON.stringify(listings.filter((listing) => listing !== null)));
    return { year, ...(await files.put('catalogue', `${year}.json`, content)) };
  };
  return inParallel([...years], volumeOf, 1);
}
