import { sameNames, unionOfNames } from '../columns.js';
import { BaliseError } from '../errors.js';
import { flagOf, type Option, type ValuesOf } from '../options/option.js';
import { QUESTIONS, REMEMBERED, type ReadingOptions } from '../options/reading.js';
import { addRenames } from '../renames.js';

/** The reading options that a store has kept. */
export interface ReadingSettings extends ValuesOf<typeof REMEMBERED> {
  /** The encoding last named. It takes the place of a guess when a file turns out not to be Unicode. */
  readonly legacyEncoding?: string;
}

function usage(flag: string, value: unknown, hint: string): BaliseError {
  return new BaliseError('USAGE', `${flag} cannot be ${JSON.stringify(value)}.`, hint);
}

function check({
  quote,
  escape,
  comment,
  skip,
  skipFooter,
  columns,
  member,
  rows,
  asIs,
  valueRules = 1,
}: ReadingSettings): void {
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
  if (valueRules !== 1) throw usage('--value-rules', valueRules, 'Give 1 or 2.');
  if (member === '') throw usage('--member', member, 'Name a file of the zip, or a sheet of the workbook.');
  if (rows === '') throw usage('--rows', rows, 'Name the members that lead to the list, as in data.items.');
  const unknown = asIs?.find((question) => !QUESTIONS.includes(question));
  if (unknown !== undefined) throw usage('--as-is', unknown, `Give any of ${QUESTIONS.join(', ')}.`);
}

/** The options laid over what is remembered. Undefined if nothing is left, which is the default way of reading. */
export function settleReading(options: ReadingOptions, remembered: ReadingSettings = {}): ReadingSettings | undefined {
  const { quote, asIs, encoding, valueRules, rename } = options;
  const renames = rename && addRenames(remembered.rename ?? [], [rename].flat());
  const given: Record<string, unknown> = {
    ...options,
    quote: quote === '"' ? false : quote,
    valueRules: valueRules === 2 ? false : valueRules,
    asIs: asIs && [...new Set([...(remembered.asIs ?? []), ...asIs])].sort(),
    rename: renames && renames.length > 0 && renames,
    legacyEncoding: typeof encoding === 'string' && /^(utf|ucs)/i.test(encoding) ? undefined : encoding,
  };
  const entries = Object.entries<Pick<Option, 'kind'>>({ ...REMEMBERED, legacyEncoding: { kind: 'text' } })
    .map(([name, { kind }]): [string, unknown] => {
      const value = given[name] ?? remembered[name as keyof ReadingSettings];
      return [name, kind === 'names' && typeof value === 'string' ? value.split(',') : value];
    })
    .filter(([, value]) => value !== undefined && value !== false && value !== 0);
  const settings: ReadingSettings = Object.fromEntries(entries);
  check(settings);
  return entries.length === 0 ? undefined : settings;
}

/** The flags of those settings that change how a file is read, without their values. */
export function flagsOf(settings: ReadingSettings): string[] {
  return Object.keys(settings)
    .filter((name) => !['asIs', 'valueRules', 'rename', 'transform'].includes(name))
    .map((name) => (name === 'legacyEncoding' ? 'encoding' : flagOf(name)));
}
