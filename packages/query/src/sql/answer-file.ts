import { extname, join } from 'node:path';
import { BaliseError, quoteName, quoteText, uniqueName, type SqlType } from '#core';
import { pauseForCancel, type Job } from '#runtime';
import { openText, readRows, sourceFile } from '#sources';
import { openStorage, streamOf, type Body } from '#storage';
import { joinPieces } from '../formats/join-pieces.js';
import type { FileFormat } from '../formats/layout.js';
import { writePiece, type Piece } from '../formats/pieces.js';
import { checkNotInput, checkOutputFile, replaceFile } from '../output/output-file.js';
import type { Attachment } from './attach.js';

/** DuckDB's options for each ending of a file's name. */
const FORMATS: Readonly<Record<string, string>> = {
  '.parquet': '(FORMAT parquet, COMPRESSION zstd)',
  '.csv': "(FORMAT csv, HEADER, DELIMITER ';')",
  // DuckDB writes no workbook, so this is only a draft.
  '.xlsx': '(FORMAT parquet)',
  '.ndjson': '(FORMAT json)',
  '.jsonl': '(FORMAT json)',
  '.json': '(FORMAT json, ARRAY true)',
};

/** Where an answer is written: first in the job's own folder, then whole to its place. */
export interface AnswerFile {
  readonly draft: string;
  /** The statement that writes a query's answer to the draft. `types` are DuckDB's, for each of its columns. */
  copySql(query: string, types: readonly string[], names: readonly string[]): string;
  publish(types: readonly string[]): Promise<void>;
}

function typeInSheet(type: string): SqlType | null {
  if (/^U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?$/.test(type)) return 'BIGINT';
  if (type === 'FLOAT') return 'DOUBLE';
  return /^(DOUBLE|BOOLEAN|DATE|TIMESTAMP|DECIMAL\(\d+,\d+\))$/.test(type) ? (type as SqlType) : null;
}

/** DuckDB would write an integer of 128 bits, which is what `sum` gives, to Parquet as a double. */
function exactColumnsSql(types: readonly string[], names: readonly string[]): string {
  const replaced = names.flatMap((name, i) =>
    /^U?HUGEINT$/.test(types[i]) ? `${quoteName(name)}::DECIMAL(38, 0) AS ${quoteName(name)}` : [],
  );
  return replaced.length === 0 ? '*' : `* REPLACE (${replaced.join(', ')})`;
}

/** Writes a Parquet draft as the other commands write their rows, where DuckDB has no such format. */
async function rewritten(job: Job, draft: string, format: FileFormat, types: readonly string[]): Promise<Body> {
  const text = await openText(job, sourceFile('The answer', draft), { accepts: () => true });
  const { names } = text.header;
  const typed = names.flatMap((name, i) => {
    const type = format === 'xlsx' ? typeInSheet(types[i]) : null;
    return type === null ? [] : { name, type };
  });
  const layout = { format, names, types: typed, spreadsheetSafe: true };
  const pieces: Piece[] = [];
  for await (const { rows } of text.rows ? readRows(text, text.rows) : []) {
    pieces.push(await writePiece(job.files.scratch, rows, layout));
    await pauseForCancel(job.signal);
  }
  return joinPieces(job, layout, pieces, 'answer');
}

export async function answerFile(
  job: Job,
  output: string,
  attachments: readonly Attachment[],
  isSpreadsheetSafe: boolean,
): Promise<AnswerFile> {
  const ending = extname(output).toLowerCase();
  if (!Object.hasOwn(FORMATS, ending))
    throw new BaliseError(
      'USAGE',
      `--out cannot be ${output}.`,
      `End its name with one of ${Object.keys(FORMATS).join(', ')}.`,
    );
  await checkOutputFile(output);
  for (const { source } of attachments) checkNotInput(output, source, 'it is attached to the query');
  const ownFormat = ending === '.xlsx' ? 'xlsx' : ending === '.csv' && isSpreadsheetSafe ? 'csv' : null;
  const key = `answer-${uniqueName()}${ending}`;
  const draft = join(job.localDir, key);
  return {
    draft,
    // The line break ends any comment that the query ends with.
    copySql: (query, types, names) =>
      `COPY (SELECT ${ownFormat || ending === '.parquet' ? exactColumnsSql(types, names) : '*'} FROM (${query.replace(/;[\s;]*(--.*\s*)*$/, '')}\n)) TO ${quoteText(draft)} ${FORMATS[ownFormat ? '.parquet' : ending]}`,
    publish: async (types) =>
      replaceFile(
        output,
        await (ownFormat ? rewritten(job, draft, ownFormat, types) : streamOf(openStorage(job.localDir), key)),
      ),
  };
}
