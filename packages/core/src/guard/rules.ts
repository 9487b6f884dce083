import { findName } from '../columns.js';
import { formatList } from '../comma-list.js';
import type { BaliseError } from '../errors.js';
import { levelsOf } from '../profile/groups.js';
import { profileWarnings } from '../profile/lacking-columns.js';
import { meaningOf } from '../profile/meaning.js';
import { sameKey, type Shape, type TableSummary } from '../profile/settings.js';
import type { Effect } from './effect.js';
import { localLossWarnings, objectToShrink, type Census } from './shrink.js';
import { spreadsheetWarnings } from './spreadsheet.js';

/** What the guard knows of a day. All of it comes from the day's changes, with no second pass over the rows. */
export interface DayFacts {
  /** The dump's name, for messages. */
  readonly source: string;
  /** Null on the first day. */
  readonly before: TableSummary | null;
  readonly after: TableSummary;
  readonly effect: Effect;
  readonly rejected: number;
  /** The names given to `--ignore` that the dump does not have. */
  readonly unknownIgnored: readonly string[];
  /** Whether the dump held only changed rows. */
  readonly isDelta: boolean;
}

/** A text is a warning. An error refuses the day, unless `--allow-shrink` turns it into a warning. */
type Finding = string | BaliseError;
type Rule = (facts: DayFacts) => readonly Finding[];

interface ColumnFacts extends Pick<DayFacts, 'unknownIgnored' | 'effect'> {
  readonly before: Shape | null;
  readonly after: Shape;
}

const FEW_KEYS = 5;

function lacking(names: readonly string[], from: readonly string[]): string[] {
  return names.filter((name) => findName(from, name) === undefined);
}

/** On the day that a column of the groups first appears, rows that had no value there have not left any group. */
function censusBefore({ before, after }: DayFacts): Census {
  if (before === null) return { rows: 0, groups: [] };
  return levelsOf(before).length < levelsOf(after).length ? { rows: before.rows, groups: [] } : before;
}

const shrink: Rule = (facts) => {
  const objection = objectToShrink(facts.source, censusBefore(facts), facts.after, meaningOf(facts.after.settings));
  const isTiny = objection?.code === 'SHRINK' && !facts.isDelta && 2 * facts.after.rows <= (facts.before?.rows ?? 0);
  if (!isTiny) return objection ? [objection] : [];
  return [objection.withHint(`If it holds only the rows that changed, pass --delta. Otherwise: ${objection.hint}`)];
};

const unknownIgnored = ({ unknownIgnored: names }: ColumnFacts): string[] =>
  names.length > 0 ? [`--ignore names no column of the file: ${formatList(names)}.`] : [];

const rejectedRows: Rule = ({ rejected }) =>
  rejected > 0 ? ['`balise rejects` lists the rows that were set aside.'] : [];

const changedHeader = ({ before, after }: ColumnFacts): string[] => {
  if (before === null) return [];
  const [added, dropped] = [lacking(after.columns, before.columns), lacking(before.columns, after.columns)];
  return [
    ...(added.length > 0 ? [`New columns: ${formatList(added)}.`] : []),
    ...(dropped.length > 0 ? [`Columns gone, and counted as empty from now on: ${formatList(dropped)}.`] : []),
  ];
};

const changedDuplicateRule: Rule = ({ before, after: { settings } }) =>
  before && before.settings.duplicates !== settings.duplicates
    ? [`--duplicates is ${settings.duplicates} from now on; it was ${before.settings.duplicates}.`]
    : [];

const changedKeys: Rule = ({ before, after, effect }) => {
  if (before === null) return [];
  const key = formatList(after.settings.key, ',');
  if (!sameKey(before, after))
    return [`The key is ${key} from now on: every row is deleted under the old key and inserted under the new.`];
  return Math.min(effect.inserts, effect.deletes) > Math.max(FEW_KEYS, before.keys / 2)
    ? [`Most keys left and as many came: check whether ${key} is now written another way.`]
    : [];
};

const sameContent: Rule = ({ before, after, isDelta }) =>
  !isDelta && before?.digest === after.digest && sameKey(before, after)
    ? ['The content is the same as the day before. The publisher may not have updated the file.']
    : [];

const localLoss: Rule = (facts) => localLossWarnings(censusBefore(facts), facts.after, meaningOf(facts.after.settings));

const unsuitedProfile: Rule = ({ after }) => profileWarnings(after);

const savedBySpreadsheet = ({ before, after, effect }: ColumnFacts): string[] =>
  before ? spreadsheetWarnings(effect, after.settings.key) : [];

/** A new rule goes here. Warnings are given in this order. */
const RULES: readonly Rule[] = [
  shrink,
  unknownIgnored,
  unsuitedProfile,
  rejectedRows,
  changedHeader,
  changedDuplicateRule,
  changedKeys,
  sameContent,
  localLoss,
  savedBySpreadsheet,
];

/** The guard's warnings about columns, which any two tables can be given. */
export function columnWarnings(facts: ColumnFacts): string[] {
  return [...unknownIgnored(facts), ...changedHeader(facts), ...savedBySpreadsheet(facts)];
}

/** Refuses a day that looks wrong, and returns the warnings of one that passes. */
export function guard(facts: DayFacts, { allowShrink }: { readonly allowShrink?: boolean }): string[] {
  return RULES.flatMap((rule) => rule(facts)).map((finding) => {
    if (typeof finding === 'string') return finding;
    if (allowShrink !== true) throw finding;
    return `Allowed by --allow-shrink: ${finding.message}`;
  });
}
