import { unionOfNames } from '#core';
import { advanceCalendar } from './calendar.js';
import {
  entryDayOf,
  type CommitKind,
  type Day,
  type DayRef,
  type HashIndex,
  type Manifest,
  type Origin,
  type State,
} from './format.js';

/** A commit to be made. Those of its files that are not in the store yet are copied in by the commit. */
export interface Draft {
  readonly kind: CommitKind;
  /** Each takes the place of the stored day of its date, if there is one. */
  readonly days: readonly Day[];
  readonly removed?: readonly string[];
  /** The last day's table once this is committed. */
  readonly state: State | null;
  /** By default the store's own, for as long as its table is the same. */
  readonly index?: HashIndex | null;
  readonly horizon?: string;
  /** Given when a copy takes days from its origin. */
  readonly origin?: Origin;
  /** Tables of past days to keep as checkpoints, and the dates of the checkpoints to let go. */
  readonly checkpoints?: readonly { readonly date: string; readonly state: State }[];
  readonly droppedCheckpoints?: readonly string[];
}

/** The manifest after a commit, but for the checkpoints and the volumes of the catalogue that it writes. */
export function advanceManifest(
  before: Manifest,
  draft: Draft,
  commit: number,
): { manifest: Manifest; dropped: DayRef[] } {
  const { kind, days, removed = [], state, droppedCheckpoints = [] } = draft;
  const dates = new Set([...days.map(({ date }) => date), ...removed]);
  const dropped = before.calendar
    .filter(({ date }) => dates.has(date))
    .map((day) => ({ date: day.date, commit: day.commit }));
  const outdated = new Set([
    ...removed,
    ...droppedCheckpoints,
    // Only the first day of a correction has other rows. A day that starts an era is a whole table already.
    ...days.filter(({ startsEra }, i) => startsEra || (kind === 'replace' && i === 0)).map(({ date }) => date),
  ]);
  const manifest: Manifest = {
    state,
    calendar: advanceCalendar(before.calendar, { commit, days: days.map((day) => entryDayOf(day, day)), dropped }),
    spellings: state ? unionOfNames(before.spellings, ...days.map(({ columns }) => columns)) : [],
    horizon: draft.horizon ?? before.horizon,
    checkpoints: before.checkpoints.filter(({ date }) => !outdated.has(date)),
    index: indexAfter(before, draft),
    catalogue: before.catalogue,
  };
  return { manifest, dropped };
}

function indexAfter({ state, index }: Manifest, draft: Draft): HashIndex | null {
  if (draft.index !== undefined) return draft.index;
  // An index that has zones to compare again may still hold keys of the days that a prune removes.
  const outlivesItsDump = index?.buckets.some(({ again }) => again !== undefined) === true;
  return draft.state === state && !(draft.kind === 'prune' && outlivesItsDump) ? index : null;
}
