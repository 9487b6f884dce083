import { tmpdir } from 'node:os';
import { extname } from 'node:path';
import { withReader } from '#capture';
import {
  addFindings,
  BaliseError,
  concatAll,
  lackingNames,
  mapRows,
  plural,
  Table,
  wholeOf,
  withWarnings,
  type Findings,
  type TypedColumn,
} from '#core';
import { inlineRuntime, withJob, type Control, type Job } from '#runtime';
import type { Store } from '#store';
import { joinPieces } from '../formats/join-pieces.js';
import type { FileLayout } from '../formats/layout.js';
import { writePiece, type Piece } from '../formats/pieces.js';
import { checkSheetRows } from '../formats/sheet-rows.js';
import { columnsNamed, readEveryRow, tablesOf, type UserRows } from '../input/user-file.js';
import type { MatchOptions } from '../jobs.js';
import { checkNotInput, checkOutputFile, replaceFile } from '../output/output-file.js';
import { SearchScope } from '../search/scope.js';
import { LabelIndex } from '../search/segments.js';
import { MATCH_KEY } from '../watch/key-list.js';
import { matchTexts, type Match, type MatchStatus } from './match-texts.js';

const MATCH_FORMATS = ['csv', 'xlsx', 'parquet', 'ndjson'] as const;
const ADDED = ['match_status', MATCH_KEY, 'match_score', 'match_label', 'match_current'];
const ADDED_TYPES: readonly TypedColumn[] = [
  { name: 'match_score', type: 'DOUBLE' },
  { name: 'match_current', type: 'BOOLEAN' },
];
/** The store's rows are read once for about this many lines, or bytes, of the file. */
const ROUND = { rows: 40_000, bytes: 64 << 20 };

export interface MatchResult extends Record<MatchStatus, number>, Findings {
  /** The stored day that was matched against. */
  readonly date: string;
  readonly rows: number;
  readonly output: string;
}

/** What the console adds to a match. */
export interface MatchWay {
  readonly mostRows?: number;
  /** Is shown each row's number from 1, its address and its match. If the job meets damage, it may be shown them again. */
  readonly see?: (row: number, text: string, match: Match) => void;
}

/** Reads a file on this thread, even where a cluster's workers will do the matching. */
function withFile<Result>(
  options: Omit<MatchOptions, 'output'>,
  control: Control,
  mostRows: number,
  use: (file: UserRows) => Promise<Result>,
): Promise<Result> {
  return withJob({ ...control, runtime: inlineRuntime(tmpdir()) }, async (reader) => {
    const file = await readEveryRow(reader, options.source, { ...options, wanted: options.text, keepsEmptyRows: true });
    if (file.rows <= mostRows) return use(file);
    throw new BaliseError(
      'LIMIT_EXCEEDED',
      `The file has ${plural(file.rows, 'row')}, and at most ${plural(mostRows, 'row')} are matched here.`,
      'Split it, or use the command `match`, which has no limit.',
    );
  });
}

/**
 * A file's columns, each with its first value, for someone to choose those of the address from. `wanted` are any that it is
 * known to have.
 */
export function columnsOf(
  source: string,
  wanted: readonly string[],
  control: Control,
  mostRows: number,
): Promise<{ name: string; example: string | null }[]> {
  return withFile({ source, text: wanted }, control, mostRows, async (file) => {
    const { value: table } = await tablesOf(file).next();
    return file.columns.map((name) => ({
      name,
      example: table && table.length > 0 ? table.values(0, [name])[0] : null,
    }));
  });
}

async function checkOutput({ source, output, text }: MatchOptions): Promise<FileLayout['format']> {
  if (text.length === 0)
    throw new BaliseError('USAGE', 'No column is named as the address.', 'Name one or several with --text.');
  const format = MATCH_FORMATS.find((each) => `.${each}` === extname(output).toLowerCase());
  if (format === undefined)
    throw new BaliseError(
      'USAGE',
      `Cannot tell a format from ${output}.`,
      'End its name in .csv, .xlsx, .parquet or .ndjson.',
    );
  await checkOutputFile(output);
  checkNotInput(output, source, 'it is the file to match');
  return format;
}

async function* roundsOf(file: UserRows): AsyncGenerator<Table[]> {
  let round = { tables: [] as Table[], rows: 0, bytes: 0 };
  for await (const table of tablesOf(file)) {
    round = { tables: [...round.tables, table], rows: round.rows + table.length, bytes: round.bytes + table.textBytes };
    if (round.rows < ROUND.rows && round.bytes < ROUND.bytes) continue;
    yield round.tables;
    round = { tables: [], rows: 0, bytes: 0 };
  }
  yield round.tables;
}

/** Each cell is a line of the envelope. A number that has been through a data frame may read `12.0`. */
function textsOf(table: Table, columns: readonly string[]): string[] {
  return mapRows(wholeOf(table), (_, row) =>
    table
      .values(row, columns)
      .filter(Boolean)
      .join('\n')
      .replace(/^(\d+)\.0$/gm, '$1'),
  );
}

/** A file that was matched before has its old answers replaced. */
function withMatches(table: Table, names: readonly string[], matches: readonly Match[]): Table {
  const cells = matches.map(({ status, key, score, label, current }) =>
    [status, key, score, label, current].map((value) => (value === null ? null : String(value))),
  );
  const own = table.select(lackingNames(names, ADDED));
  return Table.ofColumns(names, table.length, [...own, ...Table.of(ADDED, cells).select(ADDED)]);
}

async function matchFile(
  job: Job,
  store: Store,
  file: UserRows,
  options: MatchOptions & Pick<MatchWay, 'see'>,
  layout: FileLayout,
): Promise<MatchResult> {
  const scope = await SearchScope.of(job, store, options.date, true);
  const index = new LabelIndex(job, store, scope.choice);
  const counts = { rows: 0, sure: 0, doubtful: 0, none: 0 };
  const pieces: Piece[] = [];
  for await (const tables of roundsOf(file)) {
    const texts = tables.map((table) => textsOf(table, options.text));
    const distinct = [...new Set(concatAll(texts))];
    const found = await matchTexts(scope, index, distinct);
    const byText = new Map(distinct.map((text, i) => [text, found[i]]));
    for (const [i, table] of tables.entries()) {
      const matches = texts[i].flatMap((text) => byText.get(text) ?? []);
      for (const [row, each] of matches.entries()) {
        counts[each.status]++;
        options.see?.(counts.rows + row + 1, texts[i][row], each);
      }
      counts.rows += table.length;
      pieces.push(await writePiece(job.files.scratch, withMatches(table, layout.names, matches), layout));
    }
    job.report({ stage: 'match', done: counts.rows, total: file.rows, unit: 'rows' });
  }
  await replaceFile(options.output, await joinPieces(job, layout, pieces, 'matches'));
  return { date: scope.date, ...counts, output: options.output, ...withWarnings([]) };
}

/** Writes a file's rows again, in order, each with the row of the store that its address stands for. */
export async function match(
  options: MatchOptions,
  control: Control = {},
  { mostRows = Infinity, see }: MatchWay = {},
): Promise<MatchResult> {
  const { source, spreadsheetSafe = false } = options;
  const format = await checkOutput(options);
  return withFile(options, control, mostRows, async (file) => {
    const text = columnsNamed(file, source, options.text, '--text');
    if (format === 'xlsx') checkSheetRows(file.rows);
    const names = [...lackingNames(file.columns, ADDED), ...ADDED];
    const layout = { format, names, types: format === 'csv' ? [] : ADDED_TYPES, spreadsheetSafe };
    const result = await withReader(options, control, (job, store) =>
      matchFile(job, store, file, { ...options, text, see }, layout),
    );
    return addFindings(result, file.findings);
  });
}
