import { createReadStream, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { BaliseError, isUrl, quoteText, sum } from '#core';
import { checkOutputFile, replaceFile } from '#query';
import type { Job, Run } from '#runtime';
import { isWithin, openParent, realPath } from '#storage';
import { bucketSql } from './buckets.js';
import type { Input } from './input/input.js';
import { attemptPath } from './task-sql.js';

// Jobs that make one JSON document a key: tasks render them to scratch files, and the driver sends those on.

const LINE_FEED = 0x0a;

/** A query in the form that `renderGroups` reads: each row as its key, its kind, its order, and its values. */
export function recordsSql(
  kind: string,
  key: string,
  values: readonly string[],
  from: string,
  place = 'place',
): string {
  return `SELECT ${key} AS key, ${quoteText(kind)} AS kind, ${place}::BIGINT AS place, to_json([${values.map((value) => `${value}::VARCHAR`).join(', ')}])::VARCHAR AS cells FROM ${from}`;
}

export type Cells = readonly (string | null)[];

/** Gives a key's rows of one kind, in the order of their files. */
export type RowsOf = (kind: string) => readonly Cells[];

export interface Rendered {
  /** Each line is an id as JSON, a tab, and a JSON document. */
  readonly path: string;
  readonly written: number;
}

/** Makes a document, or none, of each key of a bucket of `recordsSql` rows. */
export async function renderGroups(
  db: DuckDBConnection,
  run: Run,
  files: readonly string[],
  render: (key: string, rowsOf: RowsOf) => string | null,
): Promise<Rendered> {
  await db.run('SET preserve_insertion_order = true');
  const result = await db.stream(`
      SELECT key::VARCHAR, '[' || string_agg('["' || kind || '",' || place || ',' || cells || ']') || ']'
      FROM ${bucketSql(files)} GROUP BY key ORDER BY key`);
  const path = attemptPath(run, 'documents');
  let written = 0;
  writeFileSync(path, '');
  for await (const chunk of result) {
    const lines = (chunk.getRows() as [string, string][]).flatMap(([key, json]) => {
      const records = (JSON.parse(json) as [kind: string, place: number, cells: Cells][]).sort((a, b) => a[1] - b[1]);
      const document = render(key, (kind) => records.filter((record) => record[0] === kind).map((record) => record[2]));
      return document === null ? [] : `${JSON.stringify(key)}\t${document}\n`;
    });
    writeFileSync(path, lines.join(''), { flag: 'a' });
    written += lines.length;
  }
  return { path, written };
}

export function countRendered(rendered: readonly Rendered[]): number {
  return sum(rendered, ({ written }) => written);
}

/** Where documents go. It is made before any work, so that a wrong one fails at once. */
export type Destination = (rendered: readonly Rendered[]) => Promise<void>;

async function* batchesOfLines(job: Job, rendered: readonly Rendered[]): AsyncGenerator<string[]> {
  const total = countRendered(rendered);
  let done = 0;
  for (const { path } of rendered) {
    let rest = '';
    const texts: AsyncIterable<string> = createReadStream(path, { encoding: 'utf8', highWaterMark: 1 << 18 });
    for await (const text of texts) {
      const lines = (rest + text).split('\n');
      rest = lines.pop() ?? '';
      job.stopIfCancelled();
      yield lines;
      job.report({ stage: 'write', done: (done += lines.length), total, unit: 'rows' });
    }
  }
}

export async function* documentsOf(
  job: Job,
  rendered: readonly Rendered[],
): AsyncGenerator<{ id: string; document: string }> {
  for await (const lines of batchesOfLines(job, rendered))
    for (const line of lines) {
      const tab = line.indexOf('\t');
      yield { id: JSON.parse(line.slice(0, tab)) as string, document: line.slice(tab + 1) };
    }
}

/** Zero if there is no such file. */
async function linesOf(job: Job, file: string): Promise<number> {
  const { storage, key } = openParent(file);
  let lines = 0;
  for await (const chunk of (await storage.stream(key)) ?? []) {
    job.stopIfCancelled();
    const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    for (let at = bytes.indexOf(LINE_FEED); at >= 0; at = bytes.indexOf(LINE_FEED, at + 1)) lines++;
  }
  return lines;
}

/** A file of NDJSON, which may lie in none of the `sources`. */
export async function ndjsonFile(input: Input, output: string, sources: readonly string[]): Promise<Destination> {
  await checkOutputFile(output);
  const source = sources.find(
    (place) => !isUrl(place) && !isUrl(output) && isWithin(realPath(resolve(place)), realPath(resolve(output))),
  );
  if (source !== undefined)
    throw new BaliseError(
      'OUTPUT_REFUSED',
      `Cannot write to ${output}: it lies in the input, ${source}.`,
      'Name a file elsewhere.',
    );
  async function* textOf(rendered: readonly Rendered[]): AsyncGenerator<Buffer> {
    for await (const lines of batchesOfLines(input.job, rendered))
      yield Buffer.from(lines.map((line) => `${line.slice(line.indexOf('\t') + 1)}\n`).join(''));
  }
  return async (rendered) => {
    input.checkReplacing(output, await linesOf(input.job, output), countRendered(rendered));
    await replaceFile(output, textOf(rendered));
  };
}
