import { format, getFormatDateInfo, getFormatFromId, isDateFormat, isValidFormat } from 'numfmt';

// A workbook holds dates, and often codes, as numbers. Only a cell's format tells them from amounts.

export type NumberText = (written: string) => string;

const DAY_MS = 86_400_000;
/** The day before day 1 is 30 December 1899, once the 29 February 1900 that spreadsheets believe in has passed. */
const EPOCH_MS = Date.UTC(1899, 11, 30);
const FALSE_LEAP_DAY = 60;
const DAYS_TO_1904 = 1462;
const LAST_DAY = 2_958_465;
/** No double needs more. */
const DOUBLE_DIGITS = 17;

/** Excel writes 48.39012 as 48.390120000000003. Any digit that a double would lose is kept. */
export function plainNumber(written: string): string {
  const isExact = /^-?\d+$/.test(written) || written.replace(/^[-0.]+|\.|0*(e.*)?$/gi, '').length > DOUBLE_DIGITS;
  return isExact || !Number.isFinite(Number(written)) ? written : String(Number(written));
}

/** `03:04:05`, with a fraction only if there is one. The hours may pass 24. */
function timeText(milliseconds: number): string {
  const hours = String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0');
  return (
    hours +
    new Date(milliseconds % DAY_MS)
      .toISOString()
      .slice(13, 23)
      .replace(/\.?0{1,3}$/, '')
  );
}

function dateText(pattern: string, isFrom1904: boolean): NumberText {
  const { year, month, day, hours, minutes, seconds } = getFormatDateInfo(pattern);
  // In mm:ss, the library takes the minutes for a month too.
  const [showsDate, showsTime] = [year || day || (month && !seconds), hours || minutes || seconds];
  return (written) => {
    const serial = Number(written);
    if (!(serial >= 0 && serial <= LAST_DAY)) return plainNumber(written);
    // What is shown as a time is a duration, unless it is so large that it must have a date too.
    if (!showsDate && (pattern.includes('[') || serial < 366)) return timeText(Math.round(serial * DAY_MS));
    const days = isFrom1904 ? DAYS_TO_1904 : Number(serial < FALSE_LEAP_DAY);
    const milliseconds = Math.round(serial * DAY_MS) + days * DAY_MS;
    const [date, time] = [new Date(EPOCH_MS + milliseconds).toISOString().slice(0, 10), milliseconds % DAY_MS];
    return showsTime || time > 0 ? `${date} ${timeText(time)}` : date;
  };
}

/** Whether a format pads whole numbers with zeros, as those of postcodes and telephone numbers do. */
function isCodeFormat(pattern: string): boolean {
  const marks = pattern.replace(/"[^"]*"|[\\_*].|\[[^\]]*\]/g, '').replace(/[^0#?.,%Ee;]/g, '');
  return marks.split(';').some((section) => /^0[0#]+$/.test(section));
}

/** The formats that have these ids, and no pattern, are the dates of East Asian editions. */
function isLocalDate(id: number): boolean {
  return (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
}

/** How the numbers of one format become text. `own` is its pattern, unless it is built in. An amount is never rounded. */
export function numberTextOf(id: number, own: string | undefined, isFrom1904: boolean): NumberText {
  const pattern = own ?? (isLocalDate(id) ? 'yyyy-mm-dd' : id < 50 ? getFormatFromId(id) : '');
  if (!pattern || !isValidFormat(pattern)) return plainNumber;
  if (isDateFormat(pattern)) return dateText(pattern, isFrom1904);
  if (!isCodeFormat(pattern)) return plainNumber;
  return (written) =>
    Number.isSafeInteger(Number(written))
      ? format(pattern, Number(written), { nbsp: false }).trim()
      : plainNumber(written);
}
