import { loggedDay, noteDamage, withMendingWriter, type LoggedDay } from '#capture';
import {
  BaliseError,
  checkSelection,
  EMPTY_DIGEST,
  foldName,
  groupAt,
  meaningOf,
  unlessDamaged,
  withWarnings,
  type Finding,
  type Findings,
  type Selection,
  type Shape,
} from '#core';
import type { Control, Job } from '#runtime';
import { allChangeFilesOf, LostDay, rowFilesOf, type GroupChoice, type Origin, type Store, type Writer } from '#store';
import { describeSelection, firstChoice, shapeOf } from './choice.js';
import { draftStep } from './draft-step.js';
import { isStale, lastVersionIn, newsOf, type News } from './news.js';
import type { OriginEntry } from './origin-schemas.js';
import type { OriginStore } from './origin-store.js';
import { stepsFor } from './steps.js';

// Publishing and following are one act: a copy is given the days of its origin, through a filter of groups, and proves each.

export interface CopyRequest {
  readonly origin: OriginStore;
  /** The origin's last entry. */
  readonly head: OriginEntry;
  /** Where the copy is. */
  readonly location: string;
  /** With none, a copy keeps the groups that it has. */
  readonly asked: Selection | null;
  readonly isPublication: boolean;
  /** Whether to compare every day, and check its files. A publication then also takes a store that has left its chain. */
  readonly full?: boolean;
  /** Runs before the first commit is drafted, once the origin has been found to be the right one. */
  readonly onAccepted?: (copy: Store) => Promise<void>;
}

export interface Copied extends Findings {
  /** The copy's last day before and after, or null. */
  readonly from: string | null;
  readonly to: string | null;
  /** The days that were written, and the dates that were taken back. */
  readonly days: readonly LoggedDay[];
  readonly removed: readonly string[];
  /** How much was read from the origin. */
  readonly bytes: number;
  /** Of the last day's rows. */
  readonly digest: string;
}

interface Outcome extends Copied {
  /** Whether the origin is at an earlier commit than the copy has seen. */
  readonly isStale: boolean;
  readonly hasPrune: boolean;
}

function checkIsCopy({ head, location, isPublication }: Store, request: CopyRequest): void {
  if (head === null || (head.body.origin !== undefined && isPublication === request.isPublication)) return;
  throw new BaliseError(
    request.isPublication ? 'TARGET_REFUSED' : 'OUTPUT_REFUSED',
    `${location} is a store that \`balise ${request.isPublication ? 'publish' : 'follow'}\` did not make.`,
    request.isPublication ? 'Name a new folder.' : 'Name a new folder with --store.',
  );
}

/** A copy has the same groups on all its days, so its filter can only be repeated. */
function keptChoice(copy: Store, { selection, profile }: Origin, { asked, isPublication }: CopyRequest): GroupChoice {
  // The copy may have no day, so its filter is read as for a table that has every level.
  const columns = meaningOf({ profile }).groups.flatMap(({ sources }) => sources.map(({ column }) => column));
  const shape: Shape = { settings: { key: [], duplicates: 'first', ignore: [], profile }, columns };
  const isOfItsLevels = asked?.every(([level]) => selection.some(([own]) => own === foldName(level))) === true;
  const given = asked && isOfItsLevels ? checkSelection(shape, asked) : asked;
  if (given === null || JSON.stringify(given) === JSON.stringify(selection)) return { selection, profile };
  throw new BaliseError(
    isPublication ? 'TARGET_REFUSED' : 'USAGE',
    `${copy.location} holds ${describeSelection(selection)}, and cannot change to ${describeSelection(given)}.`,
    isPublication
      ? 'Give the same filter on every run, or publish to a new folder.'
      : 'Leave the filter out, or follow into a new --store.',
  );
}

async function newChoice(
  { origin, asked, isPublication }: CopyRequest,
  news: News,
  within: Selection,
): Promise<GroupChoice> {
  const last = lastVersionIn(news);
  if (asked === null || asked.length === 0 || last === undefined) return { selection: [] };
  return firstChoice(asked, shapeOf(await origin.day(last)), within, isPublication);
}

/** What the origin has done, and the date before which the copy takes no day, if it has pruned any. */
async function newsFor(
  copy: Store,
  { origin, head, full }: CopyRequest,
  known?: Origin,
): Promise<{ news: News; horizon?: string }> {
  const wholeLog = (): Promise<News> => newsOf(origin, head, known && { ...known, upTo: 0 });
  const recent = await (full === true ? wholeLog() : newsOf(origin, head, known));
  const { horizon } = copy.manifest;
  if (horizon === null) return { news: recent };
  if (recent.fates.get(copy.calendar.at(0)?.date ?? '')?.kind !== 'undone') return { news: recent, horizon };
  // The copy may have pruned all the days that its origin has left. It then goes back for the last of them.
  const news = await wholeLog();
  const last = lastVersionIn(news)?.date ?? horizon;
  return { news, horizon: last < horizon ? last : horizon };
}

/** Notes which of a copy's files are damaged. */
async function checkFiles(copy: Store): Promise<void> {
  for (const ref of copy.calendar) {
    const day = await unlessDamaged(copy.day(ref));
    await noteDamage(copy, day ? allChangeFilesOf(day) : []);
  }
  await noteDamage(copy, rowFilesOf(copy.state));
}

async function takeNews(
  job: Job,
  writer: Writer,
  request: CopyRequest,
  told: Finding[],
): Promise<Pick<Outcome, 'isStale' | 'hasPrune'>> {
  const { origin, head, isPublication, full = false } = request;
  checkIsCopy(writer.store, request);
  const kept = writer.store.head?.body.origin;
  const keptGroups = kept && keptChoice(writer.store, kept, request);
  const known = full && isPublication && kept?.storeId === head.storeId ? undefined : kept;
  if (known && (await isStale(writer.store, known, origin.location, head))) return { isStale: true, hasPrune: false };
  const { news, horizon } = await newsFor(writer.store, request, known);
  if (full) await checkFiles(writer.store);
  const within = [...(head.origin?.within ?? []), ...(head.origin?.selection ?? [])];
  const choice = keptGroups ?? (await newChoice(request, news, within));
  await request.onAccepted?.(writer.store);

  const steps = await stepsFor(writer.store, news, horizon);
  const { storeId, commit, sha256 } = head;
  const noted = (isFirst: boolean, isLast: boolean): Origin => ({
    ...{ ...choice, storeId, commit, sha256, within, isPublication },
    seen: isFirst ? news.seen : [],
    upTo: isLast ? commit : (known?.upTo ?? 0),
  });
  for (const [i, step] of steps.entries()) {
    const supply = { origin, head, choice, isFetched: !isPublication };
    const draft = await draftStep(job.using(writer.places), writer.store, supply, step);
    job.stopIfCancelled();
    told.push(...(await writer.commit({ ...draft, horizon, origin: noted(i === 0, i === steps.length - 1) })));
    writer.goOn();
    job.report({ stage: 'commit', done: i + 1, total: steps.length, unit: 'tasks' });
  }
  // With no day to change, a commit is made only so that the copy is known to be on the new chain.
  if (steps.length === 0 && kept !== undefined && known === undefined && kept.sha256 !== sha256)
    told.push(
      ...(await writer.commit({ kind: 'repair', days: [], state: writer.store.state, origin: noted(true, true) })),
    );
  return { isStale: false, hasPrune: news.hasPrune };
}

/** A value that was mistyped would otherwise only give a copy that stays empty. */
function absentGroups({ head, state }: Store): Finding[] {
  const levels = state ? meaningOf(state.settings).groups.map(({ name }) => foldName(name)) : [];
  return (head?.body.origin?.selection ?? []).flatMap(([level, values]) => {
    const present = new Set(state?.groups.map(([path]) => foldName(groupAt(path, levels.indexOf(level)))));
    const absent = levels.includes(level)
      ? values.filter((value) => value !== '' && !present.has(foldName(value)))
      : [];
    return absent.length > 0 ? { code: 'groups-not-copied', level, values: absent } : [];
  });
}

export function copyDays(request: CopyRequest, control: Control): Promise<Outcome> {
  let first: Store | undefined;
  const findings: Finding[] = [];
  return withMendingWriter({ store: request.location }, control, async (job, writer) => {
    const before = (first ??= writer.store);
    const outcome = await takeNews(job, writer, request, findings).catch((error: unknown) => {
      if (!(error instanceof LostDay)) throw error;
      throw error.withHint('Run this again with --full, which takes the damaged days anew.');
    });
    const { store } = writer;
    return {
      from: before.calendar.at(-1)?.date ?? null,
      to: store.calendar.at(-1)?.date ?? null,
      days: store.calendar.filter(({ commit }) => commit > before.commit).map(loggedDay),
      removed: before.calendar.map(({ date }) => date).filter((date) => store.around(date).on === undefined),
      bytes: request.origin.bytes,
      digest: store.state?.digest ?? EMPTY_DIGEST,
      ...outcome,
      ...withWarnings([...findings, ...absentGroups(store)]),
    };
  });
}
