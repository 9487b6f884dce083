import { describe, expect, test } from '@jest/globals';
import { DAY_MS, Schedule } from '#feeds/config/schedule';
import { parseDuration, parseSize } from '#feeds/config/units';
import { firstDayToKeep } from '#feeds/run/retention';
import { date } from '../support/workspace';

describe('a schedule', () => {
  test('has its days in its own time zone', () => {
    const run = new Schedule('30 0 * * *', 'Pacific/Kiritimati').firstRunOn(date(2));
    expect(run?.toISOString()).toBe('2025-01-01T10:30:00.000Z');
  });

  test('of weekdays passes over the weekend', () => {
    const weekdays = new Schedule('0 7 * * 1-5', 'Europe/Paris');
    expect([...weekdays.daysFrom(date(2), date(8))]).toEqual([2, 3, 6, 7].map(date));
    expect(weekdays.dayBefore(date(6))).toBe(date(3));
    expect(weekdays.firstRunOn(date(4))).toBeNull();
  });

  test('has a run on the day that loses its hour to summer time', () => {
    expect(new Schedule('30 2 * * *', 'Europe/Paris').firstRunOn('2025-03-30')).not.toBeNull();
  });
});

test('lengths of time and sizes need a unit, and an amount above zero', () => {
  expect(['36h', '1.5 d', '2W', '36', '0d', '5kb'].map(parseDuration)).toEqual([
    1.5 * DAY_MS,
    1.5 * DAY_MS,
    14 * DAY_MS,
    null,
    null,
    null,
  ]);
  expect(['50GB', '50', '1constructor'].map(parseSize)).toEqual([50e9, null, null]);
});

describe('keep', () => {
  const tenDays = Array.from({ length: 10 }, (_, i) => date(i + 1));
  test.each([
    ['daily days', tenDays, 5, date(5)],
    ['one day a week ahead', [...tenDays, date(17)], 5, date(6)],
    ['two days in 2070', [...tenDays, '2070-01-01', '2070-01-02'], 5, date(7)],
    ['weekly days', [1, 8, 15, 22, 29].map(date), 14, date(15)],
    ['weekdays', [2, 3, 6, 7, 8].map(date), 4, date(3)],
    ['too few days', [date(1), '2070-01-01'], 1, null],
  ])('counts from the stored days: %s', (_, dates, days, first) => {
    expect(firstDayToKeep(dates, days * DAY_MS)).toBe(first);
  });
});
