import type { Locale } from './locale.js';
import { columnTitle, vocabularyOf } from './names.js';
import { compare, type Presentation, type ShownRow } from './rows.js';

// Values as a clerk reads them, rather than as a file holds them.

export interface PlainDifference {
  readonly title: string;
  readonly before: string | null;
  readonly after: string | null;
}

const YES_OR_NO = new Map([
  ...['1', 'true'].map((word) => [word, true] as const),
  ...['0', 'false'].map((word) => [word, false] as const),
]);
/** A row that is added or deleted is described by this many values. */
const MOST_FACTS = 6;

function plainValue(
  { say, day }: Locale,
  presentation: Presentation,
  column: string,
  value: string | null,
): string | null {
  const isYes = vocabularyOf(presentation)?.yesOrNo.includes(column) === true ? YES_OR_NO.get(value ?? '') : undefined;
  if (isYes !== undefined) return isYes ? say('yes', 'oui') : say('no', 'non');
  const date = /^(\d{4}-\d\d-\d\d)(T00:00:00(\.0+)?Z?)?$/.exec(value ?? '')?.[1];
  return date !== undefined && !Number.isNaN(Date.parse(date)) && new Date(date).toISOString().startsWith(date)
    ? day(date)
    : value;
}

/** Coordinates are left out if `isMeasured`, where the distance is given instead. Two values that would read the same stay as they are. */
export function plainDifferences(
  locale: Locale,
  presentation: Presentation,
  [before, after]: readonly [readonly ShownRow[], readonly ShownRow[]],
  isMeasured: boolean,
): PlainDifference[] {
  return compare(before, after)
    .filter(({ column }) => !isMeasured || !presentation.coordinates.includes(column))
    .map((difference) => {
      const { column } = difference;
      const [was, is] = [difference.before, difference.after].map((value) =>
        plainValue(locale, presentation, column, value),
      );
      return {
        title: columnTitle(locale, presentation, column),
        ...(was === is ? difference : { before: was, after: is }),
      };
    });
}

/** What there is to say of a row beside its label and its place. Of a preset's columns, only those that have plain names. */
export function plainFacts(
  locale: Locale,
  presentation: Presentation,
  row: ShownRow,
): [title: string, value: string][] {
  const { label, place, coordinates, preset } = presentation;
  const { identifiers = [] } = vocabularyOf(presentation) ?? {};
  const hidden = new Set([...label, ...place, ...coordinates, ...identifiers]);
  return Object.entries(row)
    .flatMap(([column, text]): [string, string][] => {
      const [title, value] = [
        columnTitle(locale, presentation, column),
        plainValue(locale, presentation, column, text),
      ];
      return value === null || hidden.has(column) || (preset !== null && title === column) ? [] : [[title, value]];
    })
    .slice(0, MOST_FACTS);
}
