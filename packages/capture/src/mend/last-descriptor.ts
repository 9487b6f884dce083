import { settleReading } from '#core';
import type { Job } from '#runtime';
import {
  groupCountsOf,
  viewsOfDay,
  viewsOfState,
  type Day,
  type Intake,
  type State,
  type Store,
  type Transition,
} from '#store';
import { redraft } from '../rebuild/redraft.js';
import { byAnyRoute } from './stand-ins.js';

const NOT_MEASURED: Transition = {
  inserts: 0,
  updates: 0,
  deletes: 0,
  changedColumns: [],
  startsEra: true,
  closing: [],
  changes: [],
};

/**
 * A new descriptor for the last day, from the live table, which says all that the lost one said of the day's rows. What
 * that said of the dump is gone. Null if the day before is lost too.
 */
export function describeLastDayAgain(job: Job, store: Store, state: State): Promise<Day | null> {
  const { date, sourceBytes } = store.dayAt();
  const { columns, rows, keys, digest, further } = state;
  // Before format 3, no further rows were kept, and the settings did not name their rules for a value's text.
  const allRows = (store.head?.body.format ?? 0) > 2;
  const reading = allRows ? state.settings.reading : settleReading({ valueRules: 1 }, state.settings.reading);
  const intake: Intake = {
    source: { name: '', bytes: 0, textBytes: sourceBytes },
    duplicates: further?.rows ?? 0,
    rejected: 0,
    multiline: 0,
    rejects: [],
  };
  const day: Day = {
    date,
    settings: { ...state.settings, reading },
    columns,
    rows,
    keys,
    digest,
    allRows,
    further: further && { rows: further.rows, digest: further.digest, closing: [], changes: [] },
    ...groupCountsOf(state),
    ...NOT_MEASURED,
    ...intake,
    allowShrink: false,
    findings: [{ code: 'descriptor-lost', date }],
  };
  const { before } = store.around(date);
  return byAnyRoute(store, async () =>
    redraft(job, day, before ? await viewsOfDay(store, before) : null, viewsOfState(state)),
  );
}
