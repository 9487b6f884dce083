import { basename, join } from 'node:path';
import { packedHeader, quoteText, uniqueName, type Layout } from '#core';
import type { Rejects } from '#query';
import { withDuckDb, type Job } from '#runtime';
import {
  outputsSql,
  PARQUET,
  sourceFile,
  STEADY_SETTINGS,
  transformFailure,
  type Dump,
  type Part,
  type Transform,
} from '#sources';
import { fillTable } from './fill-table.js';
import { readAgain } from './second-reader.js';

/** Given a file's layout, gives what takes each of its rows. */
type Visitor = (layout: Layout) => (cells: readonly string[]) => void;

/** Where a file has a line that is no row, and that was not set aside. */
export interface BadPlace {
  readonly part: Part;
  readonly line: number;
}

async function readParts(
  job: Job,
  { parts }: Dump,
  rejects: Rejects['rejects'],
  visitor: Visitor,
): Promise<BadPlace | null> {
  for (const part of parts) {
    const setAside = rejects.filter(({ source }) => parts.length === 1 || source === basename(part.name));
    const line = await readAgain(job, part, new Set(setAside.map((reject) => reject.line)), visitor(part.layout));
    if (line !== null) return { part, line };
  }
  return null;
}

/** Runs the transform on the whole dump at once, with every column, and writes what it gives as Parquet. */
function transformWhole(
  job: Job,
  dump: Dump,
  transform: Transform,
  rejects: Rejects['rejects'],
  path: string,
): Promise<BadPlace | null> {
  return withDuckDb({ scratch: job.localDir, signal: job.signal }, async (db) => {
    await db.run(STEADY_SETTINGS);
    const bad = await fillTable(db, 'dump', transform.inputs, (add) =>
      readParts(job, dump, rejects, ({ columns }) => {
        const fields = transform.inputs.map((name) => columns.indexOf(name));
        return (cells) => add(fields.map((field) => (field < 0 || !cells.at(field) ? null : cells[field])));
      }),
    );
    if (bad !== null) return bad;
    await db
      .run(`COPY (${outputsSql(transform, transform.outputs, false)}) TO ${quoteText(path)} (FORMAT parquet)`)
      .catch((error: unknown) => {
        throw transformFailure(dump.name, error);
      });
    return null;
  });
}

/** Shows `visitor` the rows that a dump gives the table, as the second readers find them. */
export async function readDumpAgain(
  job: Job,
  dump: Dump,
  rejects: Rejects['rejects'],
  visitor: Visitor,
): Promise<BadPlace | null> {
  const { transform, columns } = dump;
  if (transform === undefined) return readParts(job, dump, rejects, visitor);
  const path = join(job.localDir, `transformed-${uniqueName()}.parquet`);
  const bad = await transformWhole(job, dump, transform, rejects, path);
  if (bad !== null) return bad;
  const visit = visitor({ ...packedHeader(columns), columns, keyFields: [] });
  for await (const rows of (await PARQUET.secondReader())(job, sourceFile(dump.name, path), {
    valueRules: 2,
    ignore: [],
    flatten: false,
  }))
    for (const [, cells] of rows) visit([...(cells?.values() ?? [])]);
  return null;
}
