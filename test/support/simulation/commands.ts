// The commands that the simulation runs, each beside what the model says of it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { integrate, log } from '#capture';
import { changes, history, listChanges, recompute, type ChangeRecord } from '#query';
import type { Control } from '#runtime';
import { prune, repair, undo, verify } from '#upkeep';
import { canonical, parseCsv, toCsv } from '../oracle';
import { date, type Workspace } from '../workspace';
import * as model from './model';
import type { Random } from './random';

export interface Place {
  readonly store: string;
  readonly control: Control;
  readonly space: Workspace;
}

/** The model's days after a commit. No commit, no days and no horizon is a store that does not exist. */
export interface Version {
  readonly days: model.Days;
  readonly horizon: string;
  readonly commit: number;
}

export interface Command {
  readonly name: string;
  run(place: Place): Promise<unknown>;
  /** What it answers, or the code with which it refuses, if it finds this version and commits nothing. */
  answer(version: Version): unknown;
  /** For a writer: the days after its commit on this version, and what it then answers. */
  commit?(version: Version): { days: model.Days; answer: unknown };
}

const MUST_COMMIT = Symbol('must commit');
const describe = ({ operation, key, row, rows }: ChangeRecord) => model.describeChange(operation, key, rows ?? [row]);

export const integrateDay = (day: model.ModelDay): Command => ({
  name: `integrate ${day.date}`,
  async run({ store, control, space }) {
    const { key, duplicates } = day;
    const sources = [space.write(toCsv(day.columns, day.rows))];
    const options = { store, date: day.date, sources, key, duplicates, rekey: true, replace: true, allowShrink: true };
    return (await integrate(options, control)).status;
  },
  answer({ days, horizon }) {
    if (day.date < horizon) return 'NO_SUCH_DAY';
    const on = days.find((each) => each.date === day.date);
    const content = (each: model.Dump) => JSON.stringify([each.key, model.rowsOfDay(each), canonical(each.rows)]);
    return on && content(on) === content(day) ? 'already-stored' : MUST_COMMIT;
  },
  commit: ({ days }) => ({ days: model.withDay(days, day), answer: 'committed' }),
});

export const undoDay: Command = {
  name: 'undo',
  run: async ({ store, control }) => (await undo({ store }, control)).date,
  answer: ({ days, horizon }) => (days.length <= (horizon ? 1 : 0) ? 'NO_SUCH_DAY' : MUST_COMMIT),
  commit: ({ days }) => ({ days: days.slice(0, -1), answer: days.at(-1)?.date }),
};

export function pruneBefore(before: string): Command {
  const removed = (days: model.Days) => days.slice(0, -model.pruned(days, before).length).map((day) => day.date);
  return {
    name: `prune ${before}`,
    run: async ({ store, control }) => (await prune({ store, before }, control)).days,
    answer: ({ days, commit }) => (commit === 0 ? 'NO_SUCH_DAY' : removed(days).length > 0 ? MUST_COMMIT : []),
    commit: ({ days }) => ({ days: model.pruned(days, before), answer: removed(days) }),
  };
}

export const repairStore: Command = {
  name: 'repair',
  run: async ({ store, control }) => (await repair({ store }, control)).lost,
  answer: ({ commit }) => (commit === 0 ? 'NO_SUCH_DAY' : []),
  commit: ({ days }) => ({ days, answer: [] }),
};

export const verifyStore = (deep: boolean): Command => ({
  name: 'verify',
  run: async ({ store, control }) => (await verify({ store, deep }, control)).problems,
  answer: ({ commit }) => (commit === 0 ? 'NO_SUCH_DAY' : []),
});

export const listDays: Command = {
  name: 'log',
  run: async ({ store }) => (await log({ store })).days.map((day) => [day.date, day.rows]),
  answer: ({ days }) => days.map((day) => [day.date, model.rowsOfDay(day).length]),
};

let outputs = 0;

export const recomputeDay = (at: string, allRows = false): Command => ({
  name: `recompute ${at}${allRows ? ' --all-rows' : ''}`,
  async run({ store, control, space }) {
    const found = await recompute(
      { store, date: at, output: space.path(`dump-${outputs++}`), format: 'csv', allRows },
      control,
    );
    return [found.date, canonical(await parseCsv(readFileSync(join(found.output, 'dump.csv'), 'utf8')))];
  },
  answer({ days }) {
    const day = model.dayAt(days, at);
    return day ? [day.date, allRows ? canonical(day.rows) : model.rowsOfDay(day)] : 'NO_SUCH_DAY';
  },
});

const changesOf = (from: string, to: string): Command => ({
  name: `changes ${from} ${to}`,
  run: async ({ store }) => (await listChanges({ store, from, to, limit: 1000 })).changes.map(describe).sort(),
  answer: ({ days }) => model.changesIn(days, from, to),
});

const changeCountsOf = (from: string, to: string): Command => ({
  name: `changes ${from} ${to}, counted`,
  async run({ store, control }) {
    const { inserts, updates, deletes, findings } = await changes({ store, from, to }, control);
    // The model does not pair rows across a change of key, which has a property test of its own.
    return findings?.some(({ code }) => code === 'across-keys') ? 'KEY_CHANGED' : [inserts, updates, deletes];
  },
  answer({ days }) {
    const found = model.changesIn(days, from, to);
    if (typeof found === 'string') return found;
    return ['INSERT', 'UPDATE', 'DELETE'].map((kind) => found.filter((change) => change.startsWith(kind)).length);
  },
});

const historyOf = (key: string): Command => ({
  name: `history ${key}`,
  run: async ({ store, control }) =>
    (await history({ store, key }, control)).events.map((event) => `${event.date} ${describe(event)}`),
  answer: ({ days }) => model.historyIn(days, key),
});

const lastNumber = (days: model.Days) => (Date.parse(days.at(-1)?.date ?? date(1)) - Date.parse(date(0))) / 86_400_000;
const anyDate = (random: Random, days: model.Days) => date(lastNumber(days) - random.below(days.length + 2));

export function nextDay(random: Random, days: model.Days) {
  return integrateDay({
    ...model.dumpLike(random, days.at(-1)),
    date: date(lastNumber(days) + random.pick([1, 1, 2])),
  });
}

export function randomWriter(random: Random, days: model.Days): Command {
  const [roll, at] = [random.next(), anyDate(random, days)];
  if (roll < 0.45) return nextDay(random, days);
  // A correction, a missed day, or a day before the first.
  if (roll < 0.7) return integrateDay({ ...model.dumpLike(random, model.dayAt(days, at)), date: at });
  return roll < 0.82 ? undoDay : roll < 0.92 ? pruneBefore(at) : repairStore;
}

export function randomReader(random: Random, days: model.Days): Command {
  const [at, to] = [anyDate(random, days), anyDate(random, days)];
  return random.pick([
    recomputeDay(at),
    recomputeDay(at, true),
    recomputeDay(date(lastNumber(days))),
    changesOf(at, to),
    changeCountsOf(at, to),
    historyOf(random.pick(model.IDS)),
    verifyStore(random.chance(0.3)),
  ]);
}
