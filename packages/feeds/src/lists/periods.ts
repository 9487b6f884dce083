import type { CalendarDay } from '#store';

/** What one notice is about: mostly one new day. */
export interface Period {
  readonly date: string;
  /** The days to take back, newest first, then those to apply. */
  readonly back: readonly CalendarDay[];
  readonly forth: readonly CalendarDay[];
}

/**
 * Days that were told and have since been replaced or undone are taken back together with those that took their place, or
 * else with the next day, so that only what differs from what was told is told.
 */
export function periodsOf({ back, forth }: Omit<Period, 'date'>): Period[] {
  const lastTold = back.at(0)?.date;
  const replacing = lastTold === undefined ? 0 : Math.max(1, forth.filter(({ date }) => date <= lastTold).length);
  const first = forth.slice(0, replacing);
  return [
    ...(lastTold === undefined ? [] : [{ date: first.at(-1)?.date ?? lastTold, back, forth: first }]),
    ...forth.slice(replacing).map((day) => ({ date: day.date, back: [], forth: [day] })),
  ];
}
