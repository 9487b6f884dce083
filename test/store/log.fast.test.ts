import { describe, expect, test } from '@jest/globals';
import { Table } from '#core';
import {
  advanceCalendar,
  checkedHashOf,
  checkpointsDue,
  commitOf,
  decodeParquet,
  encodeParquet,
  keptVersionsIn,
  seal,
  SIZES,
  unseal,
  type CalendarDay,
  type Entry,
} from '#store';
import { date } from '../support/workspace';

const flipped = (bytes: Buffer, at: number) => Buffer.from(bytes.map((byte, i) => (i === at ? byte ^ 1 : byte)));

test('sealed JSON with any byte changed is not read', () => {
  const bytes = Buffer.from(seal({ name: 'é' }).body);
  expect(unseal(bytes)?.body).toEqual({ name: 'é' });
  expect([...bytes.keys()].filter((at) => unseal(flipped(bytes, at)) !== null)).toEqual([]);
});

test('a Parquet file gives back its cells, and vouches for itself', () => {
  const rows = Array.from({ length: 20 }, (_, i) => [`é${i}`, i % 3 === 0 ? null : 'a\n"b', null]);
  const table = Table.of(['id', 'some', 'none'], rows);
  const file = encodeParquet(table);
  const cellsOf = (each: Table) => each.select(table.names).map(({ data, offsets }) => [[...data], [...offsets]]);
  expect(cellsOf(decodeParquet(file))).toEqual(cellsOf(table));
  expect(checkedHashOf(file)).toHaveLength(64);
  expect(checkedHashOf(flipped(file, 30))).toBeNull();
});

describe('entries', () => {
  /** A commit that writes some days, and drops the versions that other commits wrote of some. */
  const entry = (commit: number, kind: Entry['kind'], days: number[], dropped: [day: number, commit: number][] = []) =>
    ({
      commit,
      kind,
      days: days.map((day) => ({ date: date(day) })),
      dropped: dropped.map(([day, written]) => ({ date: date(day), commit: written })),
    }) as Entry;
  const LOG = [entry(1, 'integrate', [1]), entry(2, 'integrate', [3]), entry(3, 'insert', [2, 3], [[3, 2]])];

  test('give the calendar, in order of dates', () => {
    const calendar = LOG.reduce<CalendarDay[]>(advanceCalendar, []);
    expect(calendar.map((day) => [day.date, day.commit])).toEqual([
      [date(1), 1],
      [date(2), 3],
      [date(3), 3],
    ]);
  });

  test('keep a replaced day until a prune', () => {
    const superseded = (entries: Entry[]) =>
      keptVersionsIn(entries, entries.reduce<CalendarDay[]>(advanceCalendar, [])).filter(
        (version) => version.superseded,
      );
    expect(superseded(LOG)).toMatchObject([{ date: date(3), commit: 2 }]);
    expect(superseded([...LOG, entry(4, 'prune', [])])).toEqual([]);
  });
});

test('a key names the commit that it was written for, unless it is of format 1', () => {
  const keys = ['_data/rows/000000000012-0123456789abcdef/a.parquet', '_log/000000000003.json', '_data/rows/a.parquet'];
  expect(keys.map(commitOf)).toEqual([12, 3, 0]);
});

test('a checkpoint is due once replaying costs more than reading the table', () => {
  const counts = { rows: 100_000, inserts: 0, updates: 40_000, deletes: 0, commit: 1, bytes: 0, sourceBytes: 0 };
  const calendar = [1, 2, 3, 4, 5, 6, 7].map((day) => ({ ...counts, date: date(day), startsEra: day === 1 }));
  expect(checkpointsDue(calendar, [], SIZES)).toEqual([date(4), date(7)]);
  expect(checkpointsDue(calendar, [date(3)], SIZES)).toEqual([date(6)]);
});
