import { quoteText, type Counts } from '#core';
import { bucketSql } from '../buckets.js';
import { COPY_CSV } from '../postgres-server.js';
import { attemptPath, countsIn, faultsSql, sqlStage } from '../task-sql.js';
import { TRIP_COLUMNS } from './columns.js';

interface CleanTask {
  /** A share of the month's trips, already cast. */
  readonly sql: string;
  /** The month's first day. */
  readonly start: string;
  readonly forTable: boolean;
}

interface Cleaned {
  readonly parquet: string;
  readonly csv: string | null;
  readonly written: number;
  readonly dropped: Counts;
  /** Of the dropped trips, those that were read well, such as refunds. */
  readonly negative: number;
}

/** The first rule that a trip fails; null if none. */
function faultOf(start: string): string {
  const month = `TIMESTAMP ${quoteText(start)}`;
  return `CASE
    WHEN (tpep_pickup_datetime >= ${month} AND tpep_pickup_datetime < ${month} + INTERVAL 1 MONTH) IS NOT TRUE THEN 'rule 1: pickup outside the month'
    WHEN tpep_dropoff_datetime IS NULL OR PULocationID IS NULL OR DOLocationID IS NULL THEN 'rule 2: no dropoff time or location'
    WHEN (trip_distance >= 0 AND total_amount >= 0) IS NOT TRUE THEN 'rule 3: distance or total missing or negative'
    WHEN passenger_count < 0 THEN 'rule 4: negative passenger count'
  END`;
}

export const clean = sqlStage('clean', async ({ sql, start, forTable }: CleanTask, db, run): Promise<Cleaned> => {
  const [parquet, csv] = [attemptPath(run, 'trips.parquet'), forTable ? attemptPath(run, 'trips.csv') : null];
  const fault = faultOf(start);
  const dropped = countsIn(await db.runAndReadAll(faultsSql(fault, `(${sql})`)));
  const refunds = `SELECT '', count(*) FROM (${sql}) WHERE ${fault} >= 'rule 3' AND trip_distance + total_amount IS NOT NULL`;
  const [[, negative]] = countsIn(await db.runAndReadAll(refunds));
  const { rowsChanged } = await db.run(`COPY (FROM (${sql}) WHERE ${fault} IS NULL) TO ${quoteText(parquet)}`);
  if (csv !== null)
    await db.run(
      `COPY (SELECT ${Object.keys(TRIP_COLUMNS).join(', ')} FROM ${bucketSql([parquet])}) TO ${quoteText(csv)} ${COPY_CSV}`,
    );
  return { parquet, csv, written: rowsChanged, dropped, negative };
});
