import { addDays, DAY_MS } from './format.js';

/** With fewer dates than this, a weekday that is absent may only be chance. */
const TWO_WEEKS = 10;

/**
 * The runs of days for which a dump was expected and none was stored. What is expected comes from the dates themselves,
 * so a feed that is monthly, or that rests at weekends, misses nothing.
 */
export function missedDays(dates: readonly string[]): (readonly [first: string, last: string])[] {
  const gaps = dates.slice(1).map((date, i) => (Date.parse(date) - Date.parse(dates[i])) / DAY_MS);
  const usual = gaps.toSorted((a, b) => a - b)[Math.floor((gaps.length - 1) / 2)];
  const weekday = (date: string): number => new Date(date).getUTCDay();
  const weekdays = new Set(dates.map(weekday));
  return gaps.flatMap((gap, i) => {
    if (gap <= 1.5 * usual) return [];
    const between = Array.from({ length: gap - 1 }, (_, n) => addDays(dates[i], n + 1));
    const expected = between.filter((date) => dates.length < TWO_WEEKS || weekdays.has(weekday(date)));
    return expected.length === 0 ? [] : [[expected[0], expected[expected.length - 1]] as const];
  });
}
