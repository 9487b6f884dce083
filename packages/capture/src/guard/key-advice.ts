import {
  DEFAULT_KEYS,
  findName,
  flagWith,
  formatList,
  inParallel,
  keyAt,
  lackingNames,
  meaningOf,
  presetOf,
  rangeThrough,
  renameOf,
  rowCount,
  sameKey,
  sameNames,
  sliceOf,
  numbersFrom,
  unlessDamaged,
  type Key,
  type Table,
} from '#core';
import type { Advice } from '#sources';
import { filesIn, readTable, type Day, type Store } from '#store';

// What to pass when a dump lacks the store's key.

const KEYS_TRIED = 8;
/** Each column that is tried may cost a read of as many files as keys. */
const COLUMNS_TRIED = 12;

const REKEY: Advice = {
  hint: 'If the publisher renamed that column, pass --rename NEW=OLD. If it changed the key, pass --rekey --key COLUMN. Earlier days stay exact.',
};

async function isStored({ state, storage }: Store, key: Key): Promise<boolean> {
  const range = rangeThrough(key);
  const file = filesIn(state?.files ?? [], range).at(0);
  const table = file && (await unlessDamaged(readTable(storage, file)));
  if (!state || !table) return false;
  return rowCount([sliceOf(table, state.settings.key, range)]) > 0;
}

/** A new column that, in the place of the key's missing one, makes most of the first rows' keys stored ones. */
async function renamedKey(store: Store, { settings: { key }, columns }: Day, rows: Table): Promise<string | undefined> {
  const missing = lackingNames(key, rows.names);
  if (missing.length > 1) return undefined;
  for (const name of lackingNames(rows.names, columns).slice(0, COLUMNS_TRIED)) {
    const cells = rows.select(key.map((part) => (part === missing[0] ? name : part)));
    const tried = numbersFrom(0, Math.min(rows.length, KEYS_TRIED) - 1);
    const found = await inParallel(tried, (row) => isStored(store, keyAt(cells, row)));
    if (2 * found.filter(Boolean).length > found.length) return renameOf(name, missing[0]);
  }
  return undefined;
}

/** The column that the profile or a usual name marks as a row's identity. Localities that lack it need a second one. */
function nextKey(day: Day, names: readonly string[]): readonly string[] | undefined {
  const ofProfile = meaningOf(day.settings).identity?.sources.filter(({ read, onlyIf }) => !read && !onlyIf) ?? [];
  const column = [...ofProfile.map((source) => source.column), ...DEFAULT_KEYS]
    .map((name) => findName(names, name))
    .find((name) => name !== undefined);
  if (column === undefined) return undefined;
  const wider = presetOf(day)?.localities.key ?? [];
  const isAlwaysFilled = day.filled?.some(([name, cells]) => sameNames([name], [column]) && cells >= day.rows) === true;
  const needsWider = day.localities !== 0 && !isAlwaysFilled && sameNames(wider.slice(0, 1), [column]);
  return needsWider && lackingNames(wider, names).length === 0 ? wider : [column];
}

/** `day` is the nearest stored one, and `rows` are the first of the dump. */
export async function adviseOnKey(store: Store, day: Day | undefined, rows: Table): Promise<Advice> {
  if (day === undefined || lackingNames(day.settings.key, rows.names).length === 0) return REKEY;
  const rename = store.state && sameKey(store.state, day) ? await renamedKey(store, day, rows) : undefined;
  if (rename !== undefined) {
    const flags = flagWith('rename', [rename]);
    return { hint: `A new column holds the stored keys. If the publisher renamed it, pass ${flags}.`, flags };
  }
  const key = nextKey(day, rows.names);
  if (key === undefined) return REKEY;
  const flags = `--rekey ${flagWith('key', key)}`;
  return { hint: `If ${formatList(key, ',')} is the key from now on, pass ${flags}. Earlier days stay exact.`, flags };
}
