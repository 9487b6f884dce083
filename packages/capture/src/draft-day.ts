import { addDigests, BaliseError, departmentsOf, EMPTY_DIGEST, objectToShrink, sameNames, type Settings } from '#core';
import type { Job } from '#runtime';
import { prepare, type Dump, type Expectation, type ReadOptions } from '#sources';
import { damaged } from '#storage';
import {
  changeFilesOf,
  emptyState,
  findIndex,
  hasContent,
  type CalendarDay,
  type Day,
  type Draft,
  type State,
  type Store,
  type WrittenIndex,
} from '#store';
import { compareViews, emptied, sameEra, transitionOf } from './compare/plan.js';
import { calendarWarnings, dayWarnings } from './guard/day-warnings.js';
import type { Tolerance } from './guard/intake.js';
import { readDump, type DumpRead } from './read-dump.js';
import { stateOf, viewOfDay, viewOfState, type View } from './rebuild/plan.js';
import { headStart } from './scan/head-start.js';
import type { Tuning } from './scan/tuning.js';

export interface DayOptions extends ReadOptions, Tolerance, Tuning {
  /** Correct a stored day whose content differs. */
  readonly replace?: boolean;
  /** Start a new era under another key. */
  readonly rekey?: boolean;
}

export type Drafted =
  | { readonly kind: 'stored'; readonly day: Day }
  | { readonly kind: 'drafted'; readonly day: Day; readonly draft: Draft; readonly index?: WrittenIndex };

/** Everything that one day takes short of the commit: the next day, a correction of a stored one, or a missed one. */
export async function draftDay(
  job: Job,
  store: Store,
  date: string,
  sources: readonly string[],
  options: DayOptions,
): Promise<Drafted> {
  const { before, on, after } = store.around(date);
  const neighbour = on ?? before ?? after;
  const { follow, early } = headStart(job, store.state && findIndex(store.layout, store.state), options);
  const dump = await prepareFor(job, store, neighbour && store.day(neighbour).settings, sources, {
    ...options,
    follow,
  });

  const yesterday = before ? await stateOf(job, store, before) : null;
  const base = yesterday && sameEra(yesterday, dump) ? yesterday : emptyState(dump.settings);
  const read = await readDump(job, dump, base, findIndex(store.layout, base), options, early);

  if (on && isAlreadyStored(store, store.day(on), read.state, options)) return { kind: 'stored', day: store.day(on) };
  if (on && options.replace !== true) {
    throw new BaliseError(
      'DAY_EXISTS',
      `${date} is already stored, with other content than ${dump.name}.`,
      'Check the date. To correct that day, pass --replace.',
    );
  }

  const described = await describeDay(job, date, dump, yesterday, read, options);
  const day = { ...described, warnings: [...described.warnings, ...calendarWarnings(described, on, after)] };
  const kind = on ? 'replace' : after ? 'insert' : 'integrate';
  if (after === undefined)
    return { kind: 'drafted', day, draft: { kind, days: [day], state: read.state }, index: read.index };
  return {
    kind: 'drafted',
    day,
    draft: {
      kind,
      days: [day, ...(await redraftAfter(job, store, after, on, read.state))],
      state: store.state,
    },
  };
}

async function prepareFor(
  job: Job,
  store: Store,
  kept: Settings | undefined,
  sources: readonly string[],
  options: DayOptions & Pick<Expectation, 'follow'>,
): Promise<Dump> {
  const keptKey = options.rekey === true ? undefined : kept?.key;
  const dump = await prepare(job, sources, {
    ...options,
    key: options.key ?? keptKey,
    duplicates: options.duplicates ?? kept?.duplicates,
    ignore: options.ignore ?? kept?.ignore,
    spellings: store.manifest.spellings,
    keyHint: keptKey
      ? 'If the publisher changed the key, pass --rekey --key COLUMN. Earlier days stay exact.'
      : 'Name the key column with --key.',
  });
  if (keptKey === undefined || sameNames(keptKey, dump.settings.key)) return dump;
  throw new BaliseError(
    'KEY_CHANGED',
    `The key of ${store.layout.root} is ${keptKey.join(',')}, not ${dump.settings.key.join(',')}.`,
    'Leave --key out, or add --rekey to start a new era. Earlier days stay exact.',
  );
}

/** The same rows are the same day. A correction also cares about the columns, the settings, and damage to the day's files. */
function isAlreadyStored(store: Store, stored: Day, state: State, { replace }: DayOptions): boolean {
  const sameForm =
    JSON.stringify([stored.columns, stored.settings]) === JSON.stringify([state.columns, state.settings]);
  const live = stored.date === store.calendar.at(-1)?.date ? (store.state?.files ?? []) : [];
  const isWhole = (): boolean =>
    [...changeFilesOf(stored), ...stored.rejects, ...live].every((file) => hasContent(file.path, file));
  return stored.digest === state.digest && sameEra(stored, state) && (replace !== true || (sameForm && isWhole()));
}

async function describeDay(
  job: Job,
  date: string,
  dump: Dump,
  yesterday: State | null,
  read: DumpRead,
  options: DayOptions,
): Promise<Day> {
  const { settings, columns, rows, keys, digest, communes } = read.state;
  const objection = objectToShrink(dump.name, yesterday ?? emptyState(settings), read.state);
  if (objection && options.allowShrink !== true) throw objection;
  return {
    date,
    settings,
    columns,
    rows,
    keys,
    digest,
    departments: departmentsOf(communes),
    ...(await transitionOf(job, yesterday && viewOfState(yesterday), viewOfState(read.state), read)),
    ...read.intake,
    allowShrink: options.allowShrink === true,
    warnings: [
      ...read.warnings,
      ...(objection ? [`Allowed by --allow-shrink: ${objection.message}`] : []),
      ...dayWarnings(yesterday, read, options),
    ],
  };
}

/** After a day whose rows are as they were, the next day's changes hold as they are. */
async function redraftAfter(
  job: Job,
  store: Store,
  next: CalendarDay,
  replaced: CalendarDay | undefined,
  state: State,
): Promise<Day[]> {
  const was = replaced && store.day(replaced);
  if (was?.digest === state.digest && sameEra(was, state) && sameNames(was.columns, state.columns)) return [];
  return [await redraft(job, store, next, { ...viewOfState(state), digest: state.digest })];
}

/** The same stored day, with its changes measured from a new day before it. */
export async function redraft(
  job: Job,
  store: Store,
  next: CalendarDay,
  before: (View & { digest: string }) | null,
): Promise<Day> {
  const day = store.day(next);
  const after = viewOfDay(store, next);
  const continues = before !== null && sameEra(before, after);
  const opening = await compareViews(job, continues ? before : emptied(after), after);
  if (addDigests([continues ? before.digest : EMPTY_DIGEST, opening.effect.digest]) !== day.digest) {
    throw damaged(`${next.date} no longer rebuilds to its digest.`);
  }
  return { ...day, ...(await transitionOf(job, before, after, opening)) };
}
