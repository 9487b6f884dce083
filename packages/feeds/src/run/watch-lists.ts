import { readStore } from '#capture';
import { daysSince, headVersion, type StoreVersion } from '#connectors';
import { inParallel, sentenceOf, type Finding } from '#core';
import { legOf, locate, prepareToWatch, readKeyList, Tracker, unknownKeys, watchedChange } from '#query';
import { withJob, type Job } from '#runtime';
import { Store } from '#store';
import type { WatchList } from '../config/lists.js';
import { linesAbout, worthTelling } from '../lists/list-words.js';
import { listedRows } from '../lists/listed-rows.js';
import { periodsOf, type Period } from '../lists/periods.js';
import { readListNote, writeListNote, type ListNote } from '../state/list-note.js';
import type { Turn } from './turn.js';

// Tells each watch list what has happened since the table that it was last told of. It goes by the store's log, as `sync`
// does, so it does not matter who stored a day, nor whether that run lived to tell of it.

async function versionOf(store: Store): Promise<StoreVersion | null> {
  if (store.calendar.length === 0) return null;
  const { commit, run, date, key } = await headVersion(store, []);
  return { commit, run, date, key };
}

/** Called before a run stores anything, so that a new list is told of all that the run brings. */
export async function startLists({ feed, store, shelf }: Turn): Promise<void> {
  for (const list of feed?.lists ?? []) {
    if ((await readListNote(shelf.folder, list)) !== null) continue;
    await writeListNote(shelf.folder, list, {
      told: await versionOf(await Store.open(store)),
      keys: [],
      elsewhere: [],
    });
  }
}

/** The periods to tell. Null if the way from what was told is lost. */
async function periodsSince(turn: Turn, store: Store, told: StoreVersion | null): Promise<Period[] | null> {
  // Of the history that a new follower takes, only the last day is news. A first day is none.
  const ofNewStore = { back: [], forth: store.calendar.slice(1).slice(turn.feed?.follow ? -1 : 0) };
  const days = told === null ? ofNewStore : await daysSince(store, told);
  return days && periodsOf(days);
}

/** Where a list's rows are as the periods begin. A key that is new to it is looked for in the table then, or in its correction. */
async function trackerOf(
  job: Job,
  store: Store,
  list: WatchList,
  note: ListNote,
  periods: readonly Period[],
): Promise<[Tracker, Finding[]]> {
  const { keys, findings } = await readKeyList(
    job,
    list.keys,
    list.column,
    (await store.listed(store.dayAt())).settings.key,
  );
  const { rows, added } = listedRows(note, keys);
  const first = periods.at(0)?.forth.at(0);
  const { date } = (first && (periods[0].back.length > 0 ? first : store.around(first.date).before)) ?? store.dayAt();
  const located = await locate(job, store, added, date);
  for (const [key, where] of located.rows) rows.set(key, where);
  return [new Tracker(job, store, rows), [...findings, ...unknownKeys(list.name, located.unknown, date)]];
}

async function tellList(turn: Turn, job: Job, store: Store, list: WatchList, note: ListNote): Promise<Finding[]> {
  const periods = await periodsSince(turn, store, note.told);
  if (periods !== null && periods.length > 0) prepareToWatch(job);
  const [tracker, findings] = await trackerOf(job, store, list, periods ? note : { ...note, keys: [] }, periods ?? []);
  const shape = await store.listed(store.dayAt());
  for (const { date, back, forth } of periods ?? []) {
    const legs = await inParallel([...back, ...forth], (day) => legOf(store, day, back.includes(day)));
    const changes = [...(await tracker.follow(legs))]
      .flatMap(([key, sighting]) => watchedChange(key, sighting) ?? [])
      .flatMap((change) => worthTelling(change, list, shape));
    const why = back.length === 0 || date > back[0].date ? null : forth.length > 0 ? 'corrected' : 'taken back';
    if (changes.length > 0)
      await turn.notices.watched(
        list,
        date,
        note.told?.run ?? '',
        changes,
        linesAbout(changes, list, date, why, shape),
      );
  }
  if (periods === null) {
    const lost: Finding = { code: 'list-restarted', list: list.name, from: note.told?.date ?? '', to: shape.date };
    findings.unshift(lost);
    const message = findings.map((finding) => sentenceOf(finding)).join(' ');
    const failure = {
      code: 'NO_SUCH_DAY',
      message,
      hint: 'Match the list again, to bring its keys up to date.',
    } as const;
    await turn.notices.failed(shape.date, `watching ${list.name}`, failure, list.name);
  }
  const [told, keys] = [await versionOf(store), [...tracker.rows.keys()]];
  if (told?.commit !== note.told?.commit || keys.join('\n') !== note.keys.join('\n')) {
    const elsewhere = [...tracker.rows]
      .filter(([listed, { key, gone }]) => gone !== undefined || key !== listed)
      .map(([listed, { key, gone }]) => [listed, { key, gone }] as const);
    await writeListNote(turn.shelf.folder, list, { told, keys, elsewhere });
  }
  return findings;
}

/** Raises one list's notices. */
export async function watchList(turn: Turn, list: WatchList): Promise<void> {
  const [opened, note] = [await Store.open(turn.store), await readListNote(turn.shelf.folder, list)];
  if (opened.calendar.length === 0 || note === null) return;
  const [own, damage] = await withJob(turn.control, (outer) =>
    readStore(outer, opened, (job, store) => tellList(turn, job, store, list, note)),
  );
  turn.findings.push(...own, ...damage);
}
