import { quoteText } from '#core';
import { bucketSql } from '../buckets.js';
import { readSql } from '../pipeline.js';
import { COPY_CSV } from '../postgres-server.js';
import { attemptPath, sqlStage } from '../task-sql.js';

/** Turns a bucket of valid rows into a CSV file of the table `properties`. */
export const deduplicate = sqlStage('deduplicate', async (files: readonly string[], db, run) => {
  const path = attemptPath(run, 'properties.csv');
  await db.run(
    `CREATE VIEW rows AS FROM ${bucketSql(files)}; COPY (${readSql('dvf-properties')}) TO ${quoteText(path)} ${COPY_CSV}`,
  );
  return path;
});
