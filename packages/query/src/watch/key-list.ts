import { BaliseError, findName, formatList, lackingNames, plural, redactUrl, type Finding } from '#core';
import { inlineRuntime, withJob, type Job } from '#runtime';
import { splitFlags, withFlagAdvice } from '../input/file-flags.js';
import { columnsNamed, readEveryRow, tablesOf, type UserRows } from '../input/user-file.js';

/** The column in which `match` writes its keys. */
export const MATCH_KEY = 'match_key';
const MOST_KEYS = 1_000_000;

export interface KeyList {
  /** Each once, in the file's order. A composite key is its values joined by commas. */
  readonly keys: readonly string[];
  readonly findings: readonly Finding[];
}

/** A list of customers often has an `id` of its own, so the keys that `match` found come before a column named like the key. */
function keyColumnsOf(file: UserRows, source: string, named: string | undefined, key: readonly string[]): string[] {
  if (named !== undefined) return columnsNamed(file, source, [named], 'the column of keys');
  const matched = findName(file.columns, MATCH_KEY);
  if (matched !== undefined) return [matched];
  if (lackingNames(key, file.columns).length === 0) return [...key];
  throw new BaliseError(
    'KEY_MISSING',
    `${redactUrl(source)} has neither ${MATCH_KEY} nor ${formatList(key, ',')}. Its columns are ${formatList(file.columns)}.`,
    'Name the one that holds the keys: with --keys-column, or in a feed with `column`. A file with no header takes --columns.',
  );
}

async function keysIn(job: Job, typed: string, column: string | undefined, key: readonly string[]): Promise<KeyList> {
  const { source, options } = splitFlags(typed);
  const file = await readEveryRow(job, source, options);
  if (file.rows > MOST_KEYS)
    throw new BaliseError(
      'LIMIT_EXCEEDED',
      `${redactUrl(source)} has ${plural(file.rows, 'row')}, and a list takes at most ${plural(MOST_KEYS, 'key')}.`,
      'Split it, or take the changes of whole groups, with --group.',
    );
  const columns = keyColumnsOf(file, source, column, key);
  const keys = new Set<string>();
  for await (const table of tablesOf(file)) {
    for (let row = 0; row < table.length; row++) {
      const values = table.values(row, columns);
      if (values.some((value) => value !== null)) keys.add(values.join(','));
    }
  }
  return { keys: [...keys], findings: file.findings };
}

/** Reads a list on this thread. `typed` is its file, with any flags after it, and `key` the columns of the store's key. */
export function readKeyList(
  { signal, localDir }: Job,
  typed: string,
  column: string | undefined,
  key: readonly string[],
): Promise<KeyList> {
  return withFlagAdvice(
    { code: 'flags-of-list', source: redactUrl(splitFlags(typed).source) },
    withJob({ signal, runtime: inlineRuntime(localDir) }, (job) => keysIn(job, typed, column, key)),
  );
}
