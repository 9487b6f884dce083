import { Cron } from 'croner';

export const DAY_MS = 86_400_000;
export const DEFAULT_SCHEDULE = '0 7 * * *';
/** For this many days, a missing day is asked for again and reported by `status`. */
export const RECENT_DAYS = 7;
/** No schedule goes longer than this without a run. */
const LONGEST_GAP_DAYS = 366;

export function addDays(date: string, days: number): string {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}

export function daysBetween(from: string, to: string): number {
  return (Date.parse(to) - Date.parse(from)) / DAY_MS;
}

/** By time zone. Making one takes far longer than using it. */
const dateFormats = new Map<string, Intl.DateTimeFormat>();

/** The date that it is at some time, in a time zone. */
export function dateAt(time: Date | number, timeZone: string): string {
  const format =
    dateFormats.get(timeZone) ??
    new Intl.DateTimeFormat('en', { timeZone, year: 'numeric', month: '2-digit', day: '2-digit' });
  dateFormats.set(timeZone, format);
  const parts = format.formatToParts(time);
  return ['year', 'month', 'day'].map((type) => parts.find((part) => part.type === type)?.value).join('-');
}

/** When a publisher's dumps are expected. It throws if the pattern or the zone is wrong. */
export class Schedule {
  readonly #cron: Cron;

  constructor(
    pattern: string,
    readonly timezone: string,
  ) {
    this.#cron = new Cron(pattern, { timezone });
    this.today();
    this.next();
  }

  today(): string {
    return dateAt(Date.now(), this.timezone);
  }

  /** Whether a date is after both today and the day that is being fetched. Only a wrong clock or a slip gives such a date. */
  isAhead(date: string, fetching: string): boolean {
    return date > fetching && date > this.today();
  }

  next(after: Date = new Date()): Date {
    const next = this.#cron.nextRun(after);
    if (next === null) throw new Error('it never comes round');
    return next;
  }

  /** The time of a date's first run; null if it has none. */
  firstRunOn(date: string): Date | null {
    // Zones are whole quarters of an hour from UTC, and at most fourteen hours ahead.
    let midnight = Date.parse(date) - 14 * 3_600_000;
    while (dateAt(midnight, this.timezone) < date) midnight += 900_000;
    const run = this.next(new Date(midnight - 1000));
    return dateAt(run, this.timezone) === date ? run : null;
  }

  /** The dates that have a run, from one date up to but excluding another. */
  *daysFrom(first: string, end: string): Generator<string> {
    for (let day = first; day < end; day = addDays(day, 1)) if (this.firstRunOn(day) !== null) yield day;
  }

  /** The last date before this one that has a run. */
  dayBefore(date: string): string {
    let day = addDays(date, -1);
    for (let back = 1; back < LONGEST_GAP_DAYS && this.firstRunOn(day) === null; back++) day = addDays(day, -1);
    return day;
  }

  /** Whether a date's dump should be there by now. */
  isDue(date: string): boolean {
    return (this.firstRunOn(date)?.getTime() ?? Infinity) <= Date.now();
  }

  /** The last date whose dump should be there by now. */
  lastDue(): string {
    const today = this.today();
    return this.isDue(today) ? today : this.dayBefore(today);
  }
}
