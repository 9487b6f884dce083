import { plural, type Counts } from './counts.js';
import { BaliseError } from './errors.js';
import { departmentsOf } from './profile/ban.js';

/** A smaller loss is never suspect, whatever its share. */
const SUSPECT_ROWS = 100;
const TABLE_SHARE = 0.05;
const DEPARTMENT_SHARE = 0.25;
const COMMUNE_SHARE = 0.5;
const PLACES_NAMED = 10;

export interface Census {
  readonly rows: number;
  readonly communes: Counts;
}

interface Loss {
  readonly place: string;
  readonly had: number;
  readonly lost: number;
}

function losses(kind: string, before: Counts, after: Counts): Loss[] {
  const now = new Map(after);
  return before
    .map(([code, had]) => ({ place: `${kind} ${code}`.trim(), had, lost: had - (now.get(code) ?? 0) }))
    .filter(({ lost }) => lost >= SUSPECT_ROWS)
    .sort((a, b) => b.lost - a.lost);
}

function describe(found: readonly Loss[]): string {
  const named = found.slice(0, PLACES_NAMED).map(({ place, had, lost }) => {
    return `${place} loses ${plural(lost, 'row')} (${Math.round((100 * lost) / had)}%)`;
  });
  if (found.length > PLACES_NAMED) named.push(`and so do ${plural(found.length - PLACES_NAMED, 'more place')}`);
  return named.join(', ');
}

function byDepartment({ communes }: Census): Counts {
  return departmentsOf(communes).map(({ departement, addresses }) => [departement, addresses]);
}

/** Why a dump looks cut short, nationally or in a department; null if it does not. */
export function objectToShrink(source: string, before: Census, after: Census): BaliseError | null {
  const hint = 'Fetch the file again. If it is right as it is, pass --allow-shrink.';
  if (after.rows === 0) return new BaliseError('NO_ROWS', `${source} has no rows.`, hint);
  const suspect = [
    ...losses('the table', [['', before.rows]], [['', after.rows]]).filter(({ had, lost }) => lost > had * TABLE_SHARE),
    ...losses('department', byDepartment(before), byDepartment(after)).filter(
      ({ had, lost }) => lost > had * DEPARTMENT_SHARE,
    ),
  ];
  return suspect.length === 0
    ? null
    : new BaliseError('SHRINK', `${source} looks incomplete: ${describe(suspect)}.`, hint);
}

/** Communes merge and split for good reasons, so their losses are only worth a warning. */
export function communeWarnings(before: Census, after: Census): string[] {
  const halved = losses('commune', before.communes, after.communes).filter(
    ({ had, lost }) => lost >= had * COMMUNE_SHARE,
  );
  return halved.length === 0 ? [] : [`Large local loss: ${describe(halved)}.`];
}

export const DEFAULT_MAX_BAD_ROWS = '0.1%';

/** Turns `12` or `0.1%` into the number of bad rows allowed among so many records. */
export function badRowLimit(limit: number | string): (records: number) => number {
  const text = String(limit).trim();
  if (/^\d+$/.test(text)) return () => Number(text);
  const percent = /^(\d+)(?:\.(\d+))?%$/.exec(text);
  if (percent === null) {
    throw new BaliseError(
      'USAGE',
      `--max-bad-rows cannot be ${JSON.stringify(text)}.`,
      'Give a count or a share: 50, or 0.5%.',
    );
  }
  const decimals = percent.at(2) ?? '';
  return (records) => Number((BigInt(records) * BigInt(percent[1] + decimals)) / 10n ** BigInt(decimals.length + 2));
}
