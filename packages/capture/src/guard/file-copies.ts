import { BaliseError, plural, type DuplicateRule } from '#core';
import type { Dump } from '#sources';
import type { Day } from '#store';

function repeatsManyKeys({ rows, duplicates }: Pick<Day, 'rows' | 'duplicates'>): boolean {
  return 2 * duplicates > rows;
}

/**
 * Refuses several files that look like versions of one table, such as a dump and its correction: the first would win, and
 * the rows of both would be stored. `chosen` is the rule for repeated keys, if the user gave one today.
 */
export function checkNotCopies(
  { name, files, settings }: Dump,
  today: Pick<Day, 'rows' | 'duplicates'>,
  previous: Day | undefined,
  chosen: DuplicateRule | undefined,
): void {
  const isUsual = chosen !== undefined || settings.duplicates !== 'first' || (previous && repeatsManyKeys(previous));
  if (files.length < 2 || isUsual === true || !repeatsManyKeys(today)) return;
  throw new BaliseError(
    'DUPLICATE_KEY',
    `The files of ${name} may be versions of one table: they have ${plural(today.rows, 'key')}, and ${plural(today.duplicates, 'more row')} with the same ones.`,
    'Give only the right file. If they are all parts of the day, pass --duplicates first.',
    { flags: '--duplicates first' },
  );
}
