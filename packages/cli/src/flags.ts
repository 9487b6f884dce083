import { InvalidArgumentError, Option, type Command } from 'commander';
import { LIST_HINT, parseList } from '#core/comma-list';

export function wholeNumber(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 1 up.');
}

/** One CSV record. A flag that repeats adds to its list, which its `--no-` form has emptied if it came before. */
export function nameList(text: string, earlier: readonly string[] | false = []): string[] {
  const names = parseList(text);
  if (names === null) throw new InvalidArgumentError(LIST_HINT);
  return [...(earlier || []), ...names];
}

export function withWorkers(command: Command): Command {
  return command.option('--workers <n>', 'threads to use (default: one a core, up to 8)', wholeNumber);
}

function lineCount(text: string): number {
  return text === '0' ? 0 : wholeNumber(text);
}

/** A flag that a store remembers, and the one that forgets it. */
function withRemembered(command: Command, option: Option): Command {
  return command.addOption(option).addOption(new Option(`--no-${option.name()}`).hideHelp());
}

function dialectOptions(): Option[] {
  return [
    new Option('--encoding <name>', 'such as utf-8 or windows-1252 (default: detected)'),
    new Option('--quote <char|none>', 'what stands around a cell (default: ")'),
    new Option('--escape <char>', 'what makes the next quote, delimiter or line break plain text'),
    new Option('--comment <prefix>', 'pass over the lines that start with it'),
    new Option('--skip <n>', 'lines above the header').argParser(lineCount),
    new Option('--skip-footer <n>', 'lines below the last row').argParser(lineCount),
    new Option('--columns <names>', 'the names, for a file with no header').argParser(nameList),
    new Option('--ragged', 'missing last cells are null, and extra empty ones are dropped'),
    new Option('--trim', 'spaces around a cell, or around its quotes, are not part of it'),
    new Option('--member <name>', 'which file of a zip to read; * stands for any text'),
    new Option('--as-is <questions>', 'what looks misread and is not, as a refusal names it').argParser(nameList),
  ];
}

function withDelimiter(command: Command): Command {
  return command.option('--delimiter <char>', 'what separates fields (default: detected)');
}

/** How a job's files are written. One list of `--columns` would not fit a job that reads several tables. */
export function withInputFlags(command: Command, tables: 'one table' | 'several tables'): Command {
  return dialectOptions()
    .filter((option) => tables === 'one table' || option.name() !== 'columns')
    .reduce((all, option) => all.addOption(option), withDelimiter(withWorkers(command)))
    .addOption(
      new Option('--decimal <mark>', 'for numbers such as 1,500 (default: as the column shows)').choices([
        'point',
        'comma',
      ]),
    )
    .addOption(
      new Option('--dates <order>', 'for dates such as 01/02/2025 (default: as the file shows)').choices([
        'day-first',
        'month-first',
      ]),
    )
    .option('--allow-shrink', 'go on when much of the input is missing or unusable');
}

/** How a dump is written. */
export function withDialectFlags(command: Command): Command {
  return [
    ...dialectOptions(),
    new Option('--department <codes>', 'take only the rows of these departments').argParser(nameList),
  ]
    .reduce(withRemembered, withDelimiter(command))
    .addHelpText(
      'after',
      '\nA store remembers how its last day was read. --no-OPTION, such as --no-trim, forgets one option.',
    );
}

/** How a dump is read. */
export function withReadFlags(command: Command): Command {
  return withDialectFlags(command)
    .option('--key <columns>', 'what identifies a row (default: cle_interop, else id, else id_ban_adresse)', nameList)
    .addOption(
      new Option('--duplicates <rule>', 'what a repeated key means (default: first)').choices([
        'first',
        'keep',
        'error',
      ]),
    )
    .option('--ignore <columns>', 'columns to leave out', nameList)
    .option('--max-bad-rows <n|n%>', 'unreadable rows that may be set aside (default: 0.1%)')
    .option('--allow-shrink', 'accept a dump that looks cut short');
}

/** How a day is stored. */
export function withDayFlags(command: Command): Command {
  withReadFlags(command)
    .option('--strict', 'refuse a day whose content looks ruined, rather than warn')
    .option('--carry-missing', 'a group that the dump lacks keeps its rows of the day before')
    .option('--allow-shrink-in <codes>', 'let just these groups shrink', nameList)
    .option('--delta', 'the file holds only changed rows')
    .option('--op-column <column>', 'with --delta, the column that says which rows are deleted')
    .option('--no-op-column', 'with --delta, no column says so, whatever it is called')
    .option(
      '--delete-value <list>',
      "what that column holds for them, in any case, or '*' for any value (default: DELETE)",
    )
    .option('--partial', 'with --delta, an empty or absent cell keeps its stored value')
    .option('--replace', 'correct a stored day')
    .option('--rekey', 'start a new era under another key')
    .option('--dry-run', 'count the changes, and commit nothing');
  return withWorkers(command)
    .option('--chunk-bytes <n>', 'bytes that one task scans; never changes the result', wholeNumber)
    .option('--buckets <n>', 'buckets that keys are hashed into; never changes the result', wholeNumber);
}

export function portNumber(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) < 65_536) return Number(text);
  throw new InvalidArgumentError('Give a port from 0 to 65535.');
}

export function withRedis(command: Command): Command {
  return command.addOption(
    new Option('--redis <url>', 'the cluster’s Redis; REDIS_PASSWORD may hold its password').env('REDIS_URL'),
  );
}

export function withHttpFlags(command: Command): Command {
  return command
    .addOption(new Option('--port <n>', 'the port to listen on').env('BALISE_PORT').default(8080).argParser(portNumber))
    .addOption(new Option('--host <address>', 'any but the default, 127.0.0.1, needs BALISE_TOKEN').env('BALISE_HOST'))
    .addOption(
      new Option('--basemap <url>', 'tiles for the maps, with {z}, {x} and {y} (default: none)').env('BALISE_BASEMAP'),
    );
}
