import { lackingNames } from '../columns.js';
import { flagWith } from '../comma-list.js';
import { BaliseError } from '../errors.js';
import { withoutRepeats, withWarnings, type Finding } from '../findings/finding.js';
import { levelsOf } from '../profile/groups.js';
import { profileFindings } from '../profile/lacking-columns.js';
import { meaningOf } from '../profile/meaning.js';
import { sameKey, type Shape, type TableSummary } from '../profile/settings.js';
import { liftedBy } from '../refusal.js';
import { suspicionsAbout, type ContentFacts } from './content.js';
import { respellingsSeen } from './respelling.js';
import { localLosses, objectToShrink, type Census } from './shrink.js';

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
  readonly isChangeOnly: boolean;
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

/** An error refuses the day, unless `--allow-shrink` lifts it. */
type Rule = (facts: DayFacts, options: GuardOptions) => readonly (Finding | BaliseError)[];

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
    return allowed ? liftedBy('--allow-shrink-in', allowed) : [];
  }
  const isTiny =
    objection.code === 'SHRINK' && !facts.isChangeOnly && 2 * facts.after.rows <= (facts.before?.rows ?? 0);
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

const unknownIgnored = ({ unknownIgnored: columns }: ColumnFacts): Finding[] =>
  columns.length > 0 ? [{ code: 'unknown-ignored', columns }] : [];

const rejectedRows: Rule = ({ rejected }) => (rejected > 0 ? [{ code: 'rejects-listed' }] : []);

const changedHeader = ({ before, after }: ColumnFacts): Finding[] => {
  if (before === null) return [];
  const added = { code: 'new-columns', columns: lackingNames(after.columns, before.columns) } as const;
  const gone = { code: 'columns-gone', columns: lackingNames(before.columns, after.columns) } as const;
  return [added, gone].filter(({ columns }) => columns.length > 0);
};

const changedDuplicateRule: Rule = ({ before, after: { settings } }) =>
  before && before.settings.duplicates !== settings.duplicates
    ? [{ code: 'new-duplicates-rule', rule: settings.duplicates, was: before.settings.duplicates }]
    : [];

const changedKey: Rule = ({ before, after }) =>
  before && !sameKey(before, after) ? [{ code: 'new-key', key: after.settings.key }] : [];

const suspectContent: Rule = ({ before, ...facts }, { strict }) => {
  const findings = before && sameKey(before, facts.after) ? suspicionsAbout({ ...facts, before }) : [];
  if (strict !== true || findings.length === 0) return findings;
  const renames = findings.flatMap((finding) => (finding.code === 'columns-renamed' ? finding.rename : []));
  throw new BaliseError(
    'SUSPECT',
    `${facts.source} looks wrong. ${withWarnings(findings).warnings.join(' ')}`,
    'If it is right as it is, store it without --strict, or in a feed, `balise accept` it. The profile’s guard sets the thresholds.',
    { findings, flags: renames.length > 0 ? flagWith('rename', renames) : '' },
  );
};

const sameContent: Rule = ({ isUnchanged, isChangeOnly }) =>
  isUnchanged && !isChangeOnly ? [{ code: 'same-content' }] : [];

const localLoss: Rule = (facts) => localLosses(censusBefore(facts), facts.after, meaningOf(facts.after.settings));

const unsuitedProfile: Rule = ({ after }) => profileFindings(after);

/** Any respelling is a finding. `suspectContent` gives the same finding again if it is a large one. */
const respelling = ({ before, after, effect }: ColumnFacts): Finding[] =>
  before ? respellingsSeen(effect.respellings, after.settings.key) : [];

/** A new rule goes here. Findings are given in this order. */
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

/** The guard's findings about columns, which any two tables can be given. */
export function columnFindings(facts: ColumnFacts): Finding[] {
  return [...unknownIgnored(facts), ...changedHeader(facts), ...respelling(facts)];
}

/** Refuses a day that looks wrong, and returns the findings of one that passes. */
export function guard(facts: DayFacts, options: GuardOptions): Finding[] {
  const findings = RULES.flatMap((rule) =>
    rule(facts, options).flatMap((outcome) => {
      if (!(outcome instanceof BaliseError)) return outcome;
      if (options.allowShrink !== true) throw outcome;
      return liftedBy('--allow-shrink', outcome);
    }),
  );
  return withoutRepeats(findings);
}
