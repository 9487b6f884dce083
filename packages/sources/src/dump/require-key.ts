import { BaliseError, DEFAULT_KEYS, formatList, lackingNames, renamed, Table } from '#core';
import { withHeaderHint } from '../csv/doubts.js';
import type { TextFile } from '../csv/open-text.js';
import { readRows } from '../formats/rows.js';
import { keyIn } from '../open-files.js';
import type { Advice, Expectation } from './dump.js';

const NAME_THE_KEY: Advice = { hint: "Name the key column with --key, or if there is none, pass --key '*'." };
const NAMES_SHOWN = 40;

/** `what` is a file, or whatever else has these columns. */
export function missingKey(
  what: string,
  names: readonly string[],
  wanted: readonly string[] | undefined,
  { hint, flags }: Advice = NAME_THE_KEY,
): BaliseError {
  const lacking = wanted && formatList(lackingNames(wanted, names));
  const seen = names.slice(0, NAMES_SHOWN).map((column) => JSON.stringify(column.slice(0, NAMES_SHOWN)));
  return new BaliseError(
    'KEY_MISSING',
    `${what} has no key column: its header lacks ${lacking ?? DEFAULT_KEYS.join(', ')}. It has ${seen.join(', ')}.`,
    hint,
    { flags },
  );
}

/** Some of a file's first rows. `names` stand for those of its header. */
async function firstRowsOf(text: TextFile, names: readonly string[] = text.header.names): Promise<Table> {
  if (!text.rows) return Table.of(names, text.glimpse.sample);
  for await (const { rows } of readRows(text, text.rows))
    return Table.ofColumns(names, rows.length, rows.select(text.header.names));
  return Table.of(names, []);
}

/** The key's columns, which a file must have. */
export async function requireKey(
  text: TextFile,
  wanted: readonly string[] | undefined,
  { reading, adviseOnKey }: Expectation,
): Promise<readonly string[]> {
  const names = renamed(text.header.names, reading?.rename);
  const key = keyIn(names, wanted);
  if (key !== null) return key;
  const advice = adviseOnKey ? await adviseOnKey(await firstRowsOf(text, names)) : NAME_THE_KEY;
  const isHeaderInDoubt = !text.rows && advice.flags === undefined;
  throw missingKey(text.name, names, wanted, isHeaderInDoubt ? { hint: withHeaderHint(text, advice.hint) } : advice);
}
