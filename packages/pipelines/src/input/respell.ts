// Two passes over a file that has been read as text: one finds how its typed columns are spelt, and the other, only if
// they are not all plain, rewrites them.
import { writeFileSync } from 'node:fs';
import { quoteName, quoteText, Table, Tally } from '#core';
import { encodeParquet } from '#store';
import { bucketSql } from '../buckets.js';
import { attemptPath, sqlStage } from '../task-sql.js';
import { isDated, weigh, type Choice, type Evidence } from './conventions.js';
import { isBlank, PLAIN, readingsOf, type CellType } from './spellings.js';

export type CellTypes = Readonly<Record<string, CellType>>;

function isOddSql(column: string, type: CellType): string {
  const cell = quoteName(column);
  const isNoDay = isDated(type) ? ` OR (${cell} IS NOT NULL AND try_cast(left(${cell}, 10) AS DATE) IS NULL)` : '';
  return `(NOT regexp_full_match(${cell}, ${quoteText(PLAIN[type])})${isNoDay})`;
}

/** Gives the evidence of each column that has a cell that is not plain. */
export const findSpellings = sqlStage(
  'spellings',
  async ({ paths, types }: { paths: readonly string[]; types: CellTypes }, db) => {
    const [columns, from] = [Object.entries(types), bucketSql(paths)];
    const tests = columns.map(([column, type]) => `bool_or(${isOddSql(column, type)})`);
    const [areOdd] = (await db.runAndReadAll(`SELECT ${tests.join(', ')} FROM ${from}`)).getRowsJS();
    const found: Record<string, Evidence> = {};
    for (const [column, type] of columns.filter((_, i) => areOdd[i] === true)) {
      const [cell, isOdd] = [quoteName(column), isOddSql(column, type)];
      const evidence: Evidence = (found[column] = { proofs: {} });
      // One plain cell with a decimal point is a proof too.
      const cells = await db.stream(`
          SELECT DISTINCT ${cell} FROM ${from} WHERE ${isOdd}
          UNION ALL (SELECT ${cell} FROM ${from} WHERE contains(${cell}, '.') AND NOT ${isOdd} LIMIT 1)`);
      for await (const chunk of cells)
        for (const text of chunk.getColumnValues(0) as string[]) if (!isBlank(text, type)) weigh(evidence, text, type);
    }
    return found;
  },
);

interface RespellTask {
  readonly paths: readonly string[];
  readonly columns: readonly { readonly column: string; readonly type: CellType; readonly choice: Choice }[];
}

const BATCH_ROWS = 32_768;

/** Keeps the rows' order. A cell that cannot be read becomes null, and is counted under its column. */
export const respell = sqlStage('respell', async ({ paths, columns }: RespellTask, db, run) => {
  await db.run('SET preserve_insertion_order = true');
  const result = await db.stream(`FROM ${bucketSql(paths)}`);
  const names = result.columnNames();
  const [written, unparsable] = [[] as string[], new Tally()];
  let batch: (string | null)[][] = [];
  const flush = (): void => {
    for (const { column, type, choice } of columns) {
      const at = names.indexOf(column);
      for (const row of batch) {
        const cell = row[at];
        const readings = cell === null || isBlank(cell, type) ? null : readingsOf(cell, type);
        row[at] = choice.map((convention) => readings?.[convention]).find((plain) => plain !== undefined) ?? null;
        if (readings !== null && row[at] === null) unparsable.add(column);
      }
    }
    written.push(attemptPath(run, 'plain.parquet'));
    writeFileSync(written[written.length - 1], encodeParquet(Table.of(names, batch)));
    batch = [];
  };
  for await (const chunk of result) {
    batch.push(...(chunk.getRows() as (string | null)[][]));
    if (batch.length >= BATCH_ROWS) flush();
  }
  if (batch.length > 0) flush();
  return { paths: written, unparsable: unparsable.counts() };
});
