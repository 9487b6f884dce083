import type { Profile } from '../profile/profile.js';
import { DUPLICATE_RULES } from '../profile/settings.js';
import { BAN_READING } from './ban-options.js';
import { option, without, type Option, type OptionSet, type ValuesOf } from './option.js';

const { flag, text, whole, names, choice, negatable } = option;

/** What a file can leave in doubt. Naming one with `--as-is` says that Balise reads it rightly. */
export const QUESTIONS = [
  'header',
  'first-row',
  'last-row',
  'short-last-row',
  'marked-rows',
  'line-breaks',
  'single-quotes',
  'padding',
  'skipped-lines',
  'skipped-footer',
  'row-like-footer',
  'skipped-comments',
  'column-order',
  'repeated-header',
  'header-like-rows',
  'second-header',
  'files',
  'one-row',
] as const;
export type Question = (typeof QUESTIONS)[number];

/** How a publisher writes its files, where they cannot tell. A store remembers these, in this order, so a new one goes last. */
export const REMEMBERED = {
  quote: text('char|none', 'what stands around a cell (default: ")'),
  escape: text('char', 'what makes the next quote, delimiter or line break plain text'),
  comment: text('prefix', 'pass over the lines that start with it'),
  skip: whole('n', 'lines above the header', { least: 0 }),
  skipFooter: whole('n', 'lines below the last row; blank ones at the very end do not count', { least: 0 }),
  columns: names('names', 'the names, for a file with no header'),
  ragged: flag('missing last cells are null, and extra empty ones are dropped'),
  trim: flag('spaces and tabs around a cell, or around its quotes, are not part of it'),
  ...BAN_READING,
  member: text('name', 'which file of a zip, or which sheet of a workbook, to read; * stands for any text'),
  asIs: option.of<readonly Question[]>('names')('questions', 'what looks misread and is not, as a refusal names it', {
    choices: QUESTIONS,
  }),
  valueRules: whole(
    '1|2',
    'how the values of NDJSON and Parquet become text (default: 2, but 1 in a store begun before 0.3.0)',
    { most: 2 },
  ),
  rows: text('path', 'where the rows are in a JSON document, such as data.items (default: found on the first day)'),
  flatten: flag('a nested object’s members are columns, such as resource.id; lists stay JSON'),
  rename: names('new=old', 'the dump’s column NEW is the store’s OLD; renames add up'),
  transform: option.of<string>('sql')(
    'sql',
    'SELECT … FROM dump [WHERE …], applied row by row before anything is stored; @FILE reads it from a file',
  ),
};

type Forgettable<Options extends OptionSet> = { [Name in keyof Options]: Option<Options[Name]['value'] | false> };

function forgettable<Options extends OptionSet>(options: Options): Forgettable<Options> {
  return Object.fromEntries(
    Object.entries(options).map(([name, each]) => [name, negatable(each)]),
  ) as Forgettable<Options>;
}

/** How a file is written. Each takes the place of what a store remembers, and `false` forgets that. */
export const READING_OPTIONS = {
  delimiter: text('char', 'what separates fields: one ASCII character, or tab (default: detected)'),
  encoding: negatable(text('name', 'for a file that is not Unicode, such as windows-1252 (default: detected)')),
  ...forgettable(REMEMBERED),
};

export type ReadingOptions = ValuesOf<typeof READING_OPTIONS>;

/** The same for a file that is not a dump, and so is read whole. */
export const FILE_OPTIONS = without(
  READING_OPTIONS,
  'rename',
  'transform',
  ...(Object.keys(BAN_READING) as (keyof typeof BAN_READING)[]),
);

/** How a dump's rows make a table. */
export const TABLE_OPTIONS = {
  key: names(
    'columns',
    "what identifies a row, or '*' for the whole row (default: cle_interop, else id, else id_ban_adresse)",
  ),
  duplicates: choice(
    'rule',
    DUPLICATE_RULES,
    'a repeated key has its first row in the table, keeps them all, or is an error (default: first)',
  ),
  ignore: names('columns', 'columns to leave out'),
  profile: negatable(
    option.of<Profile | string>('profile')(
      'file|ban|none',
      'what the columns mean, in YAML or JSON (default: as in the BAN)',
      { refusesRepeats: true },
    ),
    'forget the store’s profile',
  ),
  groupBy: negatable(
    names('columns', 'what the guard, the report and the filters go by, from coarse to fine'),
    'forget the profile’s groups',
  ),
  maxBadRows: option.of<number | string>('text')('n|n%', 'unreadable rows that may be set aside (default: 0.1%)'),
  allowShrink: flag('accept a dump that looks cut short'),
};

export type TableOptions = ValuesOf<typeof TABLE_OPTIONS>;
