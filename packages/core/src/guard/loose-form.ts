import { withoutAccents } from '../accents.js';
import { parseNumber, plainDigits } from '../numbers.js';

// A value's loose form is what is left of it once the way it is written is set aside. `271`, `0271` and `271,0` have
// one loose form, as do `true` and `TRUE`, or `2023-06-08` and `8 juin 2023`. The guard compares loose forms to tell a
// value that was respelt from one that changed. Nothing is ever stored in this form.

/** How to read a text that could mean two things. */
export interface Reading {
  /** `6/8/2023` is in June and `1,000` is a thousand. Otherwise they are in August, and one. */
  readonly isAmerican?: boolean;
  /** Keep only the first digits of a number, to compare it with one that has lost the others. */
  readonly isRounded?: boolean;
}

/** No longer text is taken for a number or a date. */
export const MAX_TYPED_LENGTH = 35;
/** The fewest digits that programs keep when they shorten a number, as in `1.23E+13`. */
const ROUNDED_DIGITS = 3;
/** Any further digit of a fraction is noise from binary floating point. */
const EXACT_DIGITS = 15;

const TRUTHS = new Map([
  ...['true', 'yes', 'vrai', 'oui'].map((word) => [word, '1'] as const),
  ...['false', 'no', 'faux', 'non'].map((word) => [word, '0'] as const),
]);

/** How each month's name starts, in English and in French. */
const MONTHS = 'jan f mar a[pv] ma[iy] jun|juin jul|juil a[ou] sep oct nov dec'
  .split(' ')
  .map((start) => new RegExp(`^(${start})`));

/** Rules out dates and most codes at once. */
const LIKE_A_NUMBER = /^[(+-]?[\d ',.]+(e[+-]?\d+)?[)-]?$/;
const DATE = /^(\d{1,4})[-/. ](\d{1,2}|[a-z]{3,9})\.?[-/. ](\d{1,4})(?:[t ](.+))?$/;
const TIME = /^(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(am|pm)? ?(?:z|utc|([+-]\d\d):?(\d\d)?)?$/;
const DAY_SECONDS = 86_400;
/** A date that is turned into a number becomes the count of days since this one. */
const DAY_ZERO = Date.UTC(1899, 11, 30);

/** Without case, accents, or white space other than one space between words. */
function looseText(text: string): string {
  if (/^[!-~]*$/.test(text)) return text.toLowerCase();
  const unaccented = /^[ -~]*$/.test(text) ? text : withoutAccents(text).replace('−', '-');
  return unaccented.toLowerCase().replace(/\s+/g, ' ').trim();
}

/** `46.099998474121094`, which is how a 32-bit float holds 46.1, is 46.1 again. */
function withoutNoise(value: number): number {
  const asFloat = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
  return asFloat.find((each) => Math.fround(each) === value) ?? Number(value.toPrecision(EXACT_DIGITS));
}

/** A whole number keeps every digit, however many, since it may be a code. Null if the text is no number. */
function looseNumber(text: string, { isAmerican = false, isRounded = false }: Reading): string | null {
  if (!LIKE_A_NUMBER.test(text)) return null;
  const ungrouped = text.replace(isAmerican ? /[ ,](?=\d{3})/g : /[ '](?=\d{3})|\.(?=\d{3}.*,)/g, '');
  // Accountants write -4 as (4) or 4-.
  const plain = ungrouped.replace(/^\((.*)\)$|^(.*)-$/, '-$1$2');
  const numeral = parseNumber(plain);
  if (numeral === null || /\d{3}/.test(numeral.exponent)) return null;
  const digits = plainDigits(numeral);
  if (isRounded && digits !== '0') return Number(digits).toPrecision(ROUNDED_DIGITS);
  if (!digits.includes('.')) return digits;
  const significant = digits.replace(/^[-0.]+|\./g, '');
  return String(significant.length > EXACT_DIGITS ? withoutNoise(Number(digits)) : Number(digits));
}

/** The seconds since midnight in UTC. NaN if the text is no time of day. */
function secondsOf(time: string): number {
  const parts = TIME.exec(time);
  if (parts === null) return NaN;
  const [, hours, minutes, seconds = '0', half = '', zoneHours = '0', zoneMinutes = '0'] = parts;
  const hour = half === '' ? Number(hours) : (Number(hours) % 12) + (half === 'pm' ? 12 : 0);
  const zone = Number(zoneHours) * 60 + Number(zoneMinutes) * (zoneHours.startsWith('-') ? -1 : 1);
  return (hour * 60 + Number(minutes) - zone) * 60 + Number(seconds);
}

/** The days since `DAY_ZERO`. Null if the text is no date. */
function looseDate(text: string, { isAmerican = false }: Reading): string | null {
  const parts = DATE.exec(text);
  if (parts === null) return null;
  const [, first, middle, last, time = '0:00'] = parts;
  const isNamed = Number.isNaN(Number(middle));
  const second = isNamed ? MONTHS.findIndex((name) => name.test(middle)) + 1 : Number(middle);
  const isMonthFirst = !isNamed && (second > 12 || (isAmerican && Number(first) <= 12));
  const [year, month, day] = (
    first.length === 4 ? [first, second, last] : isMonthFirst ? [last, first, second] : [last, second, first]
  ).map(Number);
  if (month < 1 || month > 12 || day < 1 || day > 31) return null;
  const fullYear = year < 100 ? year + (year < 50 ? 2000 : 1900) : year;
  const seconds = (Date.UTC(fullYear, month - 1, day) - DAY_ZERO) / 1000 + secondsOf(time);
  return Number.isNaN(seconds) ? null : String(seconds / DAY_SECONDS);
}

export function looseForm(text: string, reading: Reading = {}): string {
  const loose = looseText(text);
  if (loose.length > MAX_TYPED_LENGTH || !/^[\d(+.,-]/.test(loose)) return TRUTHS.get(loose) ?? loose;
  return looseNumber(loose, reading) ?? looseDate(loose, reading) ?? loose;
}

/** Whether a text is a large number written as `1,23457E+13`, which may have lost digits. */
export function isShortened(text: string): boolean {
  const numeral = parseNumber(text);
  return numeral?.whole.length === 1 && /^\+?\d/.test(numeral.exponent);
}

/** Whether one text is the other with its accents ruined by a wrong encoding, as `Ã‰tÃ©` and `?t?` are `Été`. */
function isGarbling(before: string, after: string): boolean {
  const isGarbled = (text: string): boolean => /[ÂÃÄÅâ][^ -~]|[?\ufffd]/.test(text);
  const skeleton = (text: string): string => text.replace(/([^ -~]|\?)+/g, '?');
  return isGarbled(before) !== isGarbled(after) && skeleton(before) === skeleton(after);
}

/** Whether two different texts are one value, written in two ways. */
export function isRespelt(before: string, after: string): boolean {
  const agree = (reading: Reading): boolean => looseForm(before, reading) === looseForm(after, reading);
  return (
    agree({}) ||
    isGarbling(before, after) ||
    (/[,/]/.test(before + after) && agree({ isAmerican: true })) ||
    (isShortened(after) && !isShortened(before) && agree({ isRounded: true }))
  );
}
