import { extname, join } from 'node:path';
import { BaliseError, quoteText, uniqueName } from '#core';
import type { Job } from '#runtime';
import { openStorage, streamOf } from '#storage';
import { checkOutputFile, replaceFile } from '../output/output-file.js';
import { outputRefused, realLocation } from '../output/outside-stores.js';
import type { Attachment } from './attach.js';

/** DuckDB's options for each ending of a file's name. */
const FORMATS: Readonly<Record<string, string>> = {
  '.parquet': '(FORMAT parquet, COMPRESSION zstd)',
  '.csv': "(FORMAT csv, HEADER, DELIMITER ';')",
  '.ndjson': '(FORMAT json)',
  '.jsonl': '(FORMAT json)',
  '.json': '(FORMAT json, ARRAY true)',
};

/** Where an answer is written: first in the job's own folder, then whole to its place. */
export interface AnswerFile {
  readonly draft: string;
  /** The statement that writes a query's answer to the draft. */
  copySql(query: string): string;
  publish(): Promise<void>;
}

export async function answerFile(job: Job, output: string, attachments: readonly Attachment[]): Promise<AnswerFile> {
  const ending = extname(output).toLowerCase();
  if (!Object.hasOwn(FORMATS, ending))
    throw new BaliseError(
      'USAGE',
      `--out cannot be ${output}.`,
      `End its name with one of ${Object.keys(FORMATS).join(', ')}.`,
    );
  await checkOutputFile(output);
  const isInput = attachments.some(
    ({ source }) => !/^https?:/i.test(source) && realLocation(source) === realLocation(output),
  );
  if (isInput) throw outputRefused(output, 'it is attached to the query', 'Name another file.');
  const key = `answer-${uniqueName()}${ending}`;
  const draft = join(job.localDir, key);
  return {
    draft,
    // The line break ends any comment that the query ends with.
    copySql: (query) =>
      `COPY (FROM (${query.replace(/;[\s;]*(--.*\s*)*$/, '')}\n)) TO ${quoteText(draft)} ${FORMATS[ending]}`,
    publish: async () => replaceFile(output, await streamOf(openStorage(job.localDir), key)),
  };
}
