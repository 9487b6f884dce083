import {
  addDigests,
  BaliseError,
  byTopGroup,
  ChangeTable,
  changeTableNames,
  digestOf,
  editsOfChanges,
  EMPTY_DIGEST,
  filterGroup,
  groupsIn,
  isDamage,
  keyAt,
  mapRows,
  meaningOf,
  messageOf,
  selector,
  systemCode,
  wholeOf,
  withoutTombstones,
  type Settings,
  type Slice,
} from '#core';
import type { Stage } from '#runtime';
import { readTable, type DataFile, type GroupChoice } from '#store';

/** The rows that a file adds to a table, and those that it takes away. */
interface Sides {
  readonly added: readonly Slice[];
  readonly removed: readonly Slice[];
}

function sidesOf(changes: ChangeTable, key: readonly string[]): Sides {
  const side = (isOld: boolean): Slice[] =>
    withoutTombstones(editsOfChanges(changes, wholeOf(changes.rows), key, isOld));
  const onlyInserts = mapRows(wholeOf(changes.rows), (_, row) => changes.operation(row)).every(
    (each) => each === 'INSERT',
  );
  return { added: side(false), removed: onlyInserts ? [] : side(true) };
}

function netDigest({ added, removed }: Sides, columns: readonly string[]): string {
  return addDigests([digestOf(added, columns)], [digestOf(removed, columns)]);
}

export interface SurveyTask {
  readonly files: readonly DataFile[];
  readonly settings: Settings;
  /** Whether they are files of rows, or of changes. */
  readonly kind: 'rows' | 'changes';
  /** If not, every digest is left at zero. */
  readonly isHashed: boolean;
}

/** The top-level groups that a file touches, each with what the file adds to its digest. */
export type Surveyed = readonly (readonly [group: string, digest: string])[];

export const survey: Stage<SurveyTask, Surveyed[]> = {
  name: 'survey-groups',
  module: '#capture/stages',
  reusesMemory: true,
  async run({ files, settings, kind, isHashed }, context) {
    const results: Surveyed[] = [];
    for (const file of files) {
      const table = await readTable(context.files.store, file);
      const changes = kind === 'changes' ? new ChangeTable(table) : null;
      const sides = changes ? sidesOf(changes, settings.key) : { added: [wholeOf(table)], removed: [] };
      const [added, removed] = [sides.added, sides.removed].map((rows) => byTopGroup(meaningOf(settings), rows));
      const digestFor = (group: string): string =>
        netDigest({ added: added.get(group) ?? [], removed: removed.get(group) ?? [] }, (changes?.rows ?? table).names);
      const groups = [...new Set([...added.keys(), ...removed.keys()])];
      results.push(groups.map((group) => [group, isHashed ? digestFor(group) : EMPTY_DIGEST]));
    }
    return results;
  },
};

export interface InspectTask {
  readonly files: readonly DataFile[];
  readonly settings: Settings;
  /** The groups whose rows are to be hashed, if any are. */
  readonly choice: GroupChoice | null;
}

/** Throws unless a file of changes is what its description says, and what the rest of Balise takes for granted. */
function checkForm(changes: ChangeTable, file: DataFile, { key, duplicates }: Settings): void {
  const { rows, stored } = changes;
  if (changeTableNames(rows.names).join() !== stored.names.join()) throw new Error('it has other columns');
  if (stored.length !== file.rows || stored.textBytes > file.textBytes) throw new Error('it has another size');
  const columns = rows.select(key);
  for (let row = 0, before = ''; row < rows.length; row++) {
    const own = keyAt(columns, row);
    // A delete lists the rows of the day before, which may have been kept under another rule.
    const mayRepeat = row > 0 && (duplicates === 'keep' || changes.operation(row) === 'DELETE');
    const isNext = own > before || (own === before && mayRepeat);
    if (!isNext || own < file.first || own > file.last) throw new Error('its keys are out of order');
    before = own;
  }
}

function chosenOf(sides: Sides, key: readonly string[], choice: GroupChoice): Sides {
  const isChosen = selector(meaningOf(choice), choice.selection);
  const chosen = (slices: readonly Slice[]): Slice[] =>
    slices.flatMap((slice) => groupsIn(slice, key)).flatMap((group) => filterGroup(group, isChosen) ?? []);
  return { added: chosen(sides.added), removed: chosen(sides.removed) };
}

/** Checks another store's files of changes before any is used. Gives what they add to the digest of the chosen groups. */
export const inspect: Stage<InspectTask, string> = {
  name: 'inspect',
  module: '#capture/stages',
  reusesMemory: true,
  async run({ files, settings, choice }, context) {
    const digests: string[] = [];
    for (const file of files) {
      try {
        const changes = new ChangeTable(await readTable(context.files.store, file));
        checkForm(changes, file, settings);
        if (choice)
          digests.push(netDigest(chosenOf(sidesOf(changes, settings.key), settings.key, choice), changes.rows.names));
      } catch (error) {
        if (
          isDamage(error) ||
          (error instanceof BaliseError && !error.isRefusal) ||
          systemCode(error)?.startsWith('ERR_') === false
        )
          throw error;
        throw new BaliseError(
          'SOURCE_UNREADABLE',
          `${file.path} is no file of changes that Balise wrote: ${messageOf(error).replace(/\.$/, '')}.`,
          'Do not trust that store, and tell its publisher. Nothing of that day was stored.',
          { cause: error },
        );
      }
    }
    return addDigests(digests);
  },
};
