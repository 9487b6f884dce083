import { fieldOfColumn, findLevel, meaningOf, storedSelection, type Layout } from '#core';
import type { Dump } from '#sources';
import type { Day } from '#store';

/**
 * What a row of the dump does: it is stored, or passed over since it is of another group. In a change-only file, it
 * may delete its key, move it outside the stored groups, or name no group and so stay where its key is.
 */
export type Fate = 'stored' | 'passed-over' | 'deleted' | 'outside' | 'unplaced';

/** What `*`, which stands for any value, does not take for one. */
const NO_VALUE = ['', 'NULL', '\\N', 'NONE', 'FALSE', 'FAUX', 'NO', 'NON', '0'];

function deleteMarkersOf(delta: Day['delta']): readonly string[] {
  if (delta === undefined) return [];
  if ('deleteValue' in delta) return [delta.deleteValue.toUpperCase()];
  return delta.deleteValues.length > 0 ? delta.deleteValues : ['DELETE'];
}

export function fateReader(
  layout: Layout,
  { settings }: Dump,
  delta: Day['delta'],
): (cells: readonly string[]) => Fate {
  const [level, typed] = storedSelection(settings.reading).at(0) ?? [''];
  const group = findLevel(meaningOf(settings), level);
  const sources = (group?.sources ?? [])
    .map(({ column, read }) => ({ field: fieldOfColumn(layout, column), read }))
    .filter(({ field }) => field >= 0);
  const codes = typed?.map((code) => group?.codeOf?.(code) ?? code);
  const [operation, markers] = [fieldOfColumn(layout, delta?.opColumn ?? ''), deleteMarkersOf(delta)];
  return (cells) => {
    const marker = operation < 0 ? '' : (cells.at(operation) ?? '').trim().toUpperCase();
    if (markers.includes(marker) || (markers.includes('*') && !NO_VALUE.includes(marker))) return 'deleted';
    if (codes === undefined) return 'stored';
    const source = sources.find(({ field }) => (cells.at(field) ?? '') !== '');
    if (source && codes.includes(source.read?.(cells[source.field]) ?? cells[source.field])) return 'stored';
    if (delta === undefined) return 'passed-over';
    return source ? 'outside' : 'unplaced';
  };
}
