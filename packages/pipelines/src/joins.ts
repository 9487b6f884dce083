import type { Counts, Finding } from '#core';
import { count } from './buckets.js';
import type { Input } from './input/input.js';

/** Rows that each belong to a row of another table. Both queries give one column, the key. */
export interface Join {
  readonly name: string;
  readonly keys: string;
  /** What a row is missing when its key is not among `parentKeys`, such as `account`. */
  readonly parent: string;
  readonly parentKeys: string;
  /** The table may cover more ground than its parent, so it only earns a warning. */
  readonly isOptional?: boolean;
  /** A row that joins nothing is not among the dropped: it is written all the same, or counted elsewhere. */
  readonly isUncounted?: boolean;
}

/** Counts of the rows left out of a table other than the job's main one, each reason after that table's name. */
export function reasonsIn(table: string, counts: Counts): Counts {
  return counts.map(([reason, rows]) => [`${table}: ${reason}`, rows]);
}

/** Counts the rows that join nothing. When they are most of a table, its keys are probably spelt in another way. */
export async function checkJoins(input: Input, joins: readonly Join[]): Promise<Counts> {
  const results = await input.job.map(
    count,
    joins.map(
      ({ keys, parentKeys }) => `
        SELECT coalesce(min(id::VARCHAR), ''), count(*) FROM (${keys}) AS own(id) ANTI JOIN (${parentKeys}) AS parent(id) USING (id) WHERE id IS NOT NULL
        UNION ALL SELECT '', count(id) FROM (${keys}) AS own(id) ORDER BY 2, 1 DESC`,
    ),
  );
  return joins.flatMap(({ name, parent, isOptional = false, isUncounted = false }, i) => {
    const [[example, lost], [, rows]] = results[i];
    if (lost === 0) return [];
    const finding: Finding = { code: 'rows-unmatched', table: name, count: lost, rows, parent, example };
    input.doubtIf(lost > rows / 2 && !isOptional, finding, 'Check that both tables write their ids alike');
    return isUncounted ? [] : reasonsIn(name, [[`no such ${parent}`, lost]]);
  });
}
