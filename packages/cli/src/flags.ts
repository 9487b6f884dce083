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

/** For a flag that takes one value. Commander would keep only the last of several. */
export function onlyOnce<T>(parse: (text: string) => T): (text: string, earlier?: T) => T {
  return (text, earlier) => {
    if (earlier === undefined) return parse(text);
    throw new InvalidArgumentError('Give this flag only once.');
  };
}

export function withWorkers(command: Command): Command {
  return command.option('--workers <n>', 'threads to use (default: one a core, up to 8)', wholeNumber);
}

export function withDialectFlags(command: Command): Command {
  return command
    .option('--delimiter <char>', 'what separates fields (default: detected)')
    .option('--encoding <name>', 'such as utf-8 or windows-1252 (default: detected)');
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
    .addOption(new Option('--host <address>', 'any but the default, 127.0.0.1, needs BALISE_TOKEN').env('BALISE_HOST'));
}
