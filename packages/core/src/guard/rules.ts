import { lackingNames } from '../columns.js';
import { formatList } from '../comma-list.js';
import { BaliseError } from '../errors.js';
import { levelsOf } from '../profile/groups.js';
import { profileWarnings } from '../profile/lacking-columns.js';
import { meaningOf } from '../profile/meaning.js';
import { sameKey, type Shape, type TableSummary } from '../profile/settings.js';
import { suspicionsAbout, type ContentFacts } from './content.js';
import { respellingsSeen } from './respelling.js';
import { localLossWarnings, objectToShrink, type Census } from './shrink.js';

/** What the guard knows of a day. All of it comes from the day's changes, with no second pass over the rows. */
export interface DayFacts extends Omit<ContentFacts, 'before'> {
  /** The dump's name, for messages. */
  readonly source: string;
  /** Null on the first day. */
  readonly before: TableSummary | null;
  /** If the first day is being corrected, the rows that it has so far. They are all that it can be measured against. */
  readonly replacedRows: number | null;
  readonly rejected: number;
  /** The names given to `--ignore` that the dump does not have. */
  readonly unknownIgnored: readonly string[];
  /** Whether the dump held only changed rows. */
  readonly isDelta: boolean;
  /** Whether its rows, further rows included, are those of the day before. */
  readonly isUnchanged: boolean;
}

/** What the guard lets through. */
export interface GuardOptions {
  /** Accept a dump that looks cut short. */
  readonly allowShrink?: boolean;
  /** Let just these groups shrink. */
  readonly allowShrinkIn?: readonly string[];
  /** Refuse a day whose content looks ruined, rather than warn. */
  readonly strict?: boolean;
}

/** A text is a warning. An error refuses the day, unless `--allow-shrink` turns it into a warning. */
type Finding = string | BaliseError;
type Rule = (facts: DayFacts, options: GuardOptions) => readonly Finding[];

interface ColumnFacts extends Pick<DayFacts, 'unknownIgnored' | 'effect'> {
  readonly before: Shape | null;
  readonly after: Shape;
}

/** On the day that a column of the groups first appears, rows that had no value there have not left any group. */
function censusBefore({ before, after }: Pick<DayFacts, 'before' | 'after'>): Census {
  if (before === null) return { rows: 0, groups: [] };
  return levelsOf(before).length < levelsOf(after).length ? { rows: before.rows, groups: [] } : before;
}

/** Why a day looks cut short, leaving aside the groups that may shrink; null if it does not. */
export function objectToDay(
  facts: Pick<DayFacts, 'source' | 'before' | 'after'>,
  mayShrink: readonly string[] = [],
): BaliseError | null {
  return objectToShrink(facts.source, censusBefore(facts), facts.after, meaningOf(facts.after.settings), mayShrink);
}

const shrink: Rule = (facts, { allowShrinkIn = [] }) => {
  const objection = objectToDay(facts, allowShrinkIn);
  if (objection === null) {
    const allowed = allowShrinkIn.length > 0 ? objectToDay(facts) : null;
    return allowed ? [`Allowed by --allow-shrink-in: ${allowed.message}`] : [];
  }
  const isTiny = objection.code === 'SHRINK' && !facts.isDelta && 2 * facts.after.rows <= (facts.before?.rows ?? 0);
  return [
    isTiny
      ? objection.withHint(`If it holds only the rows that changed, pass --delta. Otherwise: ${objection.hint}`)
      : objection,
  ];
};

const shortCorrection: Rule = ({ source, replacedRows, after }) => {
  const [was, is] = [replacedRows ?? 0, after.rows].map((rows) => ({ rows, groups: [] }));
  const objection = is.rows > 0 ? objectToShrink(source, was, is, meaningOf(after.settings)) : null;
  return objection ? [objection] : [];
};

const unknownIgnored = ({ unknownIgnored: names }: ColumnFacts): string[] =>
  names.length > 0 ? [`--ignore names no column of the file: ${formatList(names)}.`] : [];

const rejectedRows: Rule = ({ rejected }) =>
  rejected > 0 ? ['`balise rejects` lists the rows that were set aside.'] : [];

const changedHeader = ({ before, after }: ColumnFacts): string[] => {
  if (before === null) return [];
  const [added, dropped] = [lackingNames(after.columns, before.columns), lackingNames(before.columns, after.columns)];
  return [
    ...(added.length > 0 ? [`New columns: ${formatList(added)}.`] : []),
    ...(dropped.length > 0 ? [`Columns gone, and counted as empty from now on: ${formatList(dropped)}.`] : []),
  ];
};

const changedDuplicateRule: Rule = ({ before, after: { settings } }) =>
  before && before.settings.duplicates !== settings.duplicates
    ? [`--duplicates is ${settings.duplicates} from now on; it was ${before.settings.duplicates}.`]
    : [];

const changedKey: Rule = ({ before, after }) =>
  before && !sameKey(before, after)
    ? [
        `The key is ${formatList(after.settings.key, ',')} from now on: every row is deleted under the old key and inserted under the new.`,
      ]
    : [];

const suspectContent: Rule = ({ before, ...facts }, { strict }) => {
  const suspicions = before && sameKey(before, facts.after) ? suspicionsAbout({ ...facts, before }) : [];
  if (strict !== true || suspicions.length === 0) return suspicions;
  throw new BaliseError(
    'SUSPECT',
    `${facts.source} looks wrong. ${suspicions.join(' ')}`,
    'If it is right as it is, store it without --strict, or in a feed, `balise accept` it. The profile’s guard sets the thresholds.',
  );
};

export const SAME_CONTENT = 'The content is the same as the day before. The publisher may not have updated the file.';

const sameContent: Rule = ({ isUnchanged, isDelta }) => (isUnchanged && !isDelta ? [SAME_CONTENT] : []);

const localLoss: Rule = (facts) => localLossWarnings(censusBefore(facts), facts.after, meaningOf(facts.after.settings));

const unsuitedProfile: Rule = ({ after }) => profileWarnings(after);

/** Any respelling gets a warning. `suspectContent` finds a large one suspect, in the same words. */
const respelling = ({ before, after, effect }: ColumnFacts): string[] =>
  before ? respellingsSeen(effect.respellings, after.settings.key).map(({ sentence }) => sentence) : [];

/** A new rule goes here. Warnings are given in this order. */
const RULES: readonly Rule[] = [
  shrink,
  shortCorrection,
  unknownIgnored,
  unsuitedProfile,
  rejectedRows,
  changedHeader,
  changedDuplicateRule,
  changedKey,
  sameContent,
  localLoss,
  respelling,
  suspectContent,
];

/** The guard's warnings about columns, which any two tables can be given. */
export function columnWarnings(facts: ColumnFacts): string[] {
  return [...unknownIgnored(facts), ...changedHeader(facts), ...respelling(facts)];
}

/** Refuses a day that looks wrong, and returns the warnings of one that passes. */
export function guard(facts: DayFacts, options: GuardOptions): string[] {
  const warnings = RULES.flatMap((rule) =>
    rule(facts, options).map((finding) => {
      if (typeof finding === 'string') return finding;
      if (options.allowShrink !== true) throw finding;
      return `Allowed by --allow-shrink: ${finding.message}`;
    }),
  );
  return [...new Set(warnings)];
}
