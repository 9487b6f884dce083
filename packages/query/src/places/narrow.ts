import { batchesOf, groupAt, meaningOf, rangeThrough, selectedFields, sha256, type KeyRange, type Shape } from '#core';
import { searchCacheOf, type Job } from '#runtime';
import type { CalendarDay, Store } from '#store';
import type { FilteredSpan } from '../changes/filtered-span.js';
import { ScatteredKeys } from '../keys/scattered.js';
import { GUIDES } from '../search/segments.js';
import { keptOrMade } from '../search/task.js';
import { guideFiles, type GuideLine } from './guide.js';

const FILES_PER_TASK = 16;

/** A guide is made once, and kept beside the search index under a hash of all that it depends on. */
async function guideOf(job: Job, store: Store, day: CalendarDay, { settings, columns }: Shape): Promise<GuideLine[]> {
  const { changes } = await store.listed(day);
  const name =
    GUIDES + sha256(JSON.stringify([settings.key, settings.profile, columns, changes.map((file) => file.sha256)]));
  return keptOrMade(searchCacheOf(store.storage), name, async () => {
    const tasks = batchesOf(changes, FILES_PER_TASK).map((files) => ({ settings, columns, files }));
    return (await job.map(guideFiles, tasks)).flat();
  });
}

/**
 * The keys of some lines, with all that their changes depend on. A key's net change takes every day's change of it, whatever
 * group it was in then, and a recoding takes its other half. Those may in turn lead further.
 */
function keysAround(own: readonly GuideLine[], all: readonly GuideLine[]): ScatteredKeys {
  const rangeOf = ([, first, last]: GuideLine): KeyRange => rangeThrough(first, last);
  const taken = new Set(own);
  for (;;) {
    const keys = new ScatteredKeys([...taken].map(rangeOf));
    const meets = (line: GuideLine): boolean => keys.within(rangeOf(line)) !== null;
    const marks = new Set(all.filter(meets).flatMap((line) => line[3]));
    const linked = all.filter((line) => !taken.has(line) && line[3].some((mark) => marks.has(mark)));
    if (linked.length === 0) return keys;
    for (const line of linked) taken.add(line);
  }
}

/** The same span, with the only keys that need be read for its groups. */
export async function narrowToPlace(job: Job, store: Store, asked: FilteredSpan): Promise<FilteredSpan> {
  const { from, to, span, filter, crossing } = asked;
  if (filter.selection.length === 0 || from === null || from > to || crossing) return asked;
  // A recoding's new key may have come on the day before the span.
  const days = store.calendar.filter(({ date, startsEra }) => date >= from && date <= to && !startsEra);
  const guides: GuideLine[][] = [];
  for (const day of days) guides.push(await guideOf(job, store, day, span));

  const meaning = meaningOf(span.settings);
  const tests = selectedFields(meaning, filter.selection).map((field, i) => {
    const [level, values] = [meaning.groups.indexOf(field), new Set(filter.selection[i][1])];
    return ([path]: GuideLine): boolean =>
      values.has(field.codeOf ? groupAt(path, level).toUpperCase() : groupAt(path, level));
  });
  const own = guides
    .filter((_, i) => days[i].date > from)
    .flatMap((lines) => lines.filter((line) => tests.every((passes) => passes(line))));
  return { ...asked, keys: keysAround(own, guides.flat()) };
}
