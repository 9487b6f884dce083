import { batchesOf, damaged, inParallel, profileOf, sha256, sum, unlessDamaged } from '#core';
import { searchCacheOf, type Job } from '#runtime';
import { DRAFT_PREFIX, openStorage, type Storage } from '#storage';
import { Store, type CalendarDay } from '#store';
import type { LabelChoice } from './fit/label.js';
import { changeFilesOfDays } from './label-moves.js';
import type { PartRef } from './part-writer.js';
import { IndexPart, LostPart, type PartLender } from './part.js';
import { indexLabels, keptOrMade } from './task.js';

// The index is made of segments, each from the change files of some days. A segment's name is a hash of its inputs,
// so an undo, a correction or a new label asks for another name. A segment is never updated, only built or removed.

/** Changes with the layout of a part, and with the way that labels are cut into words. */
const INDEX_VERSION = 3;
/** Days are indexed again in larger segments as these fill, so that a store of many years has few. */
const SEGMENT_DAYS = [64, 8, 1];
const FILES_PER_TASK = 256;
/** How much of the index a thread keeps from one search to the next. */
const KEPT_BYTES = 128 << 20;
const NAME_LENGTH = 32;
/** The start of the names of the days' guides, which share the index's folder. */
export const GUIDES = 'guide-';
/** How often a job starts again because a part of the index has gone. */
const MOST_REBUILDS = 3;

interface Segment {
  readonly name: string;
  readonly days: readonly CalendarDay[];
}

/** Groups the days into segments. The first day of an era holds the whole table, so it has a segment to itself. */
function spansOf(calendar: readonly CalendarDay[]): CalendarDay[][] {
  const spans: CalendarDay[][] = [];
  for (let at = 0; at < calendar.length; at += spans[spans.length - 1].length) {
    const fits = (size: number): boolean =>
      at + size <= calendar.length && !calendar.slice(at, at + size).some(({ startsEra }) => startsEra);
    spans.push(calendar.slice(at, at + (SEGMENT_DAYS.find(fits) ?? 1)));
  }
  return spans;
}

function segmentsOf(store: Store, choice: LabelChoice): Promise<Segment[]> {
  return inParallel(spansOf(store.calendar), async (days) => {
    // Two copies of a store may give different commits the same number, so the name takes in the run's random id.
    const run = await store.runOf(days.reduce((latest, day) => (day.commit > latest.commit ? day : latest)));
    // The day after a lost one is read with other changes than its own.
    const lost = store.overlay.lost.filter((date) => date < days[days.length - 1].date);
    const origin = [INDEX_VERSION, choice, run, days.map(({ date, commit }) => [date, commit]), ...lost];
    return { name: sha256(Buffer.from(JSON.stringify(origin))).slice(0, NAME_LENGTH), days };
  });
}

const kept = new Map<string, IndexPart>();

const nameOf = (cache: Storage, { path, crc32 }: PartRef): string => `${cache.location} ${path} ${crc32}`;

/** A store's index. It builds what it lacks when it is first asked for. */
export class LabelIndex {
  #cache: Storage | undefined;

  constructor(
    private readonly job: Job,
    private readonly store: Store,
    private readonly choice: LabelChoice,
  ) {}

  /** The parts that cover the days wanted, oldest first. */
  async parts(isWanted: (date: string) => boolean): Promise<PartRef[]> {
    const segments = await segmentsOf(this.store, this.choice);
    const parts: PartRef[] = [];
    const built: Segment[] = [];
    try {
      for (const segment of segments.filter(({ days }) => days.some(({ date }) => isWanted(date)))) {
        const build = (): Promise<PartRef[]> => {
          built.push(segment);
          return this.#build(segment);
        };
        parts.push(...(await keptOrMade(this.cache, segment.name, build)));
      }
    } finally {
      if (built.length > 0) await this.#dropUnused();
    }
    const names = new Set(parts.map((part) => nameOf(this.cache, part)));
    for (const name of kept.keys()) if (!names.has(name) && built.length > 0) kept.delete(name);
    return parts;
  }

  /** Opens a part, or gives the one that this thread has kept. */
  async open(ref: PartRef): Promise<IndexPart> {
    const name = nameOf(this.cache, ref);
    const part = kept.get(name) ?? (await IndexPart.open(this.cache, ref));
    if (ref.headBytes + sum([...kept.values()], (each) => each.ref.headBytes) <= KEPT_BYTES) kept.set(name, part);
    return part;
  }

  readonly withPart: PartLender = async (ref, use) => use(await this.open(ref));

  /** Runs `work` again if it finds a part lost, once that part's segment is removed. */
  async withRebuilds<Result>(work: () => Promise<Result>): Promise<Result> {
    for (let rebuilds = 0; ; rebuilds++) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof LostPart)) throw error;
        // A prune removes the index with the days. Reporting damage makes `withReader` read the newest commit instead.
        if (rebuilds === MOST_REBUILDS) throw damaged(error.message);
        kept.clear();
        await this.cache.delete((await this.cache.list(error.path.slice(0, NAME_LENGTH))).map(({ key }) => key));
      }
    }
  }

  /** The folder of the index. */
  get cache(): Storage {
    return (this.#cache ??= this.#findCache());
  }

  /** A cluster's workers cannot reach this machine's temporary folder, so they get an index of their own, for one job. */
  #findCache(): Storage {
    const { job, store } = this;
    const own = searchCacheOf(store.storage);
    const isShared = job.runtime.executor.isLocal || own.location.startsWith(store.location);
    return isShared ? own : openStorage(`${job.run.dir}/index`);
  }

  async #build({ name, days }: Segment): Promise<PartRef[]> {
    const dated = await changeFilesOfDays(this.store, days);
    const files = dated.map(({ path, sha256, at, date, key }) => ({ path, sha256, at, date, key }));
    const common = { cache: this.cache.location, choice: this.choice };
    const batches = batchesOf(files, FILES_PER_TASK);
    const tasks = batches.map((batch, i) => ({ ...common, name: `${name}-${i}`, files: batch }));
    return (await this.job.map(indexLabels, tasks)).flat();
  }

  /** Removes the segments that the newest commit does not use. The store is opened again, since a prune may have run during the build. */
  async #dropUnused(): Promise<void> {
    const cache = this.cache;
    const files = (await cache.list(''))
      .map(({ key }) => key)
      .filter((key) => !key.startsWith(DRAFT_PREFIX) && !key.startsWith(GUIDES));
    const now = await Store.open(this.store.location);
    const segments = now.calendar.length === 0 ? [] : await unlessDamaged(segmentsOf(now, await labelChoiceOf(now)));
    if (segments === null) return;
    const used = new Set(segments.map(({ name }) => name));
    // This search still needs the segments of the commit that it started on, unless a prune has removed their days.
    const isPruned = (await now.entriesFrom(this.store.commit + 1)).some(({ kind }) => kind === 'prune');
    if (!isPruned) for (const { name } of await segmentsOf(this.store, this.choice)) used.add(name);
    await cache.delete(files.filter((key) => !used.has(key.slice(0, NAME_LENGTH))));
  }
}

/** Every day is searched by the label of the last. */
export async function labelChoiceOf(store: Store): Promise<LabelChoice> {
  const { settings } = store.state ?? (await store.day(store.dayAt()));
  const { label = [] } = profileOf(settings.profile ?? 'ban');
  return label.length === 0 ? null : label;
}
