import { sameNames, unionOfNames } from '../columns.js';
import { BaliseError } from '../errors.js';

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
] as const;
export type Question = (typeof QUESTIONS)[number];

/** How a publisher writes its files, where that cannot be told from them. A store keeps these from one day to the next. */
export interface ReadingSettings {
  /** What stands around a cell, if not `"`; or `none`. */
  readonly quote?: string;
  /** What makes the quote, delimiter or line break after it plain text. */
  readonly escape?: string;
  /** What the lines to pass over start with. */
  readonly comment?: string;
  /** How many lines stand above the header. */
  readonly skip?: number;
  /** How many lines stand below the last row. Blank ones at the very end do not count. */
  readonly skipFooter?: number;
  /** The names, for a file with no header. */
  readonly columns?: readonly string[];
  /** Missing last cells are null, and extra empty ones are dropped. */
  readonly ragged?: boolean;
  /** Spaces and tabs around a cell, or around its quotes, are not part of it. */
  readonly trim?: boolean;
  /** Store only the rows of these departments. */
  readonly department?: readonly string[];
  /** Which file of a zip to read. `*` stands for any text. */
  readonly member?: string;
  /** What looks misread, and is not. Those given add to those remembered. */
  readonly asIs?: readonly Question[];
  /** The encoding last named. It takes the place of a guess when a file turns out not to be Unicode. */
  readonly legacyEncoding?: string;
}

type Flag = Exclude<keyof ReadingSettings, 'legacyEncoding' | 'department'>;

/** Each takes the place of what the store remembers, and `false` forgets it. */
export type ReadingOptions = { readonly [Name in Flag]?: ReadingSettings[Name] | false } & {
  /** Store only the rows of these departments. */
  readonly department?: string | readonly string[] | false;
  /** By default it is detected. */
  readonly encoding?: string | false;
};

function usage(flag: string, value: unknown, hint: string): BaliseError {
  return new BaliseError('USAGE', `${flag} cannot be ${JSON.stringify(value)}.`, hint);
}

function check({ quote, escape, comment, skip, skipFooter, columns, member, asIs }: ReadingSettings): void {
  const mark = /^[!-/:-@[-`{-~]$/;
  if (quote !== undefined && quote !== 'none' && !mark.test(quote))
    throw usage('--quote', quote, 'Give one ASCII punctuation mark, or none.');
  if (escape !== undefined && !mark.test(escape))
    throw usage('--escape', escape, "Give one ASCII punctuation mark, such as '\\'.");
  if (comment !== undefined && !/^[^\0\r\n]*\S[^\0\r\n]*$/.test(comment))
    throw usage('--comment', comment, "Give what a comment line starts with, such as '#'.");
  for (const [flag, lines] of [
    ['--skip', skip],
    ['--skip-footer', skipFooter],
  ] as const) {
    if (lines !== undefined && !(Number.isSafeInteger(lines) && lines > 0))
      throw usage(flag, lines, 'Give a number of lines.');
  }
  if (columns !== undefined && (columns.length === 0 || !sameNames(columns, unionOfNames(columns))))
    throw usage('--columns', columns.join(), 'Name each column once, in the order of the file.');
  if (member === '') throw usage('--member', member, 'Name a file of the zip.');
  const unknown = asIs?.find((question) => !QUESTIONS.includes(question));
  if (unknown !== undefined) throw usage('--as-is', unknown, `Give any of ${QUESTIONS.join(', ')}.`);
}

/** The options laid over what is remembered. Undefined if nothing is left, which is the default way of reading. */
export function settleReading(options: ReadingOptions, remembered: ReadingSettings = {}): ReadingSettings | undefined {
  const { quote, escape, comment, skip, skipFooter, columns, ragged, trim, department, member, asIs, encoding } =
    options;
  const given = {
    quote: quote === '"' ? false : quote,
    escape,
    comment,
    skip: skip === 0 ? false : skip,
    skipFooter: skipFooter === 0 ? false : skipFooter,
    columns,
    ragged,
    trim,
    department: typeof department === 'string' ? department.split(',') : department,
    member,
    asIs: asIs && [...new Set([...(remembered.asIs ?? []), ...asIs])].sort(),
    legacyEncoding: typeof encoding === 'string' && /^(utf|ucs)/i.test(encoding) ? undefined : encoding,
  };
  const entries = Object.entries(given)
    .map(([name, value]) => [name, value ?? remembered[name as keyof ReadingSettings]] as const)
    .filter(([, value]) => value !== undefined && value !== false);
  const settings: ReadingSettings = Object.fromEntries(entries);
  check(settings);
  return entries.length === 0 ? undefined : settings;
}

/** The flags of those settings that change how a file is read, without their values. */
export function flagsOf(settings: ReadingSettings): string[] {
  return Object.keys(settings)
    .filter((name) => name !== 'asIs')
    .map((name) =>
      name === 'legacyEncoding' ? 'encoding' : name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`),
    );
}
