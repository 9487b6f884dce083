import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  answeredLayout,
  BaliseError,
  cellsOfLine,
  copyBytes,
  faultWords,
  GLIMPSE_LENGTH,
  haltRefusal,
  MAX_RECORD_BYTES,
  OddLineFinder,
  parseRecords,
  refusalFor,
  rowCount,
  Scanner,
  sum,
  Table,
  TAIL_BYTES,
  Tally,
  uniqueName,
  wholeOf,
  WITNESS_ROWS,
  type Counts,
  type Fault,
  type Finding,
  type Layout,
  type ReadingSettings,
  type RecordKind,
  type Sample,
  type Slice,
} from '#core';
import type { Job, Stage } from '#runtime';
import { readAt } from '#storage';
import { encodeParquet } from '#store';
import { doubtsAboutText } from './csv/doubts.js';
import { encodingFindings, type TextFile } from './csv/open-text.js';
import { doubtsAboutRows, type LastRow, type ScannedFile } from './csv/row-doubts.js';
import { walkRecords } from './csv/walk-records.js';
import { settleDoubts } from './doubt.js';
import type { Part } from './dump/dump.js';
import { bareFile, withSource } from './files/source-file.js';
import type { RowSource } from './formats/format.js';
import { readRows } from './formats/rows.js';

const BATCH_BYTES = 16 << 20;

export interface ReadTask {
  /** The columns to give, in order. One that the file lacks has its default, or is null. */
  readonly columns: readonly string[];
  readonly defaults: Readonly<Record<string, string>>;
}

/** A file as Parquet, all text. */
export interface ReadFile {
  readonly paths: readonly string[];
  readonly rows: number;
  /** Unreadable rows, by reason. */
  readonly rejected: Counts;
}

/** Gathers a file's rows and bad rows. */
class Gathering {
  readonly #paths: string[] = [];
  readonly #faults = new Tally();
  #rows = 0;

  constructor(
    private readonly task: KeylessTask,
    private readonly folder: string,
  ) {}

  /** `found` has the file's own columns, under their names among those wanted. */
  add(found: Table): void {
    const { columns, defaults } = this.task;
    const filled = (name: string): Table =>
      !found.names.includes(name) && Object.hasOwn(defaults, name)
        ? Table.of([name], Array<string[]>(found.length).fill([defaults[name]]))
        : found;
    const path = join(this.folder, `${uniqueName()}-read.parquet`);
    writeFileSync(
      path,
      encodeParquet(new Table(columns, found.length, (at) => filled(columns[at]).column(columns[at]))),
    );
    this.#paths.push(path);
    this.#rows += found.length;
  }

  setAside(fault: Fault): void {
    this.#faults.add(JSON.stringify({ ...fault, counts: undefined }));
  }

  finish(): Gathered {
    const faults = this.#faults.counts().map(([fault, rows]) => [JSON.parse(fault) as Fault, rows] as const);
    const rejected = faults.map(([fault, rows]) => [`unreadable: ${faultWords(fault)[0]}`, rows] as const);
    if (sum(faults, ([, rows]) => rows) <= this.#rows)
      return { paths: this.#paths, rows: this.#rows, rejected, faults };
    throw new BaliseError(
      'TOO_MANY_BAD_ROWS',
      `Most rows of ${this.task.part.name} are ${rejected[0][0]}.`,
      `Check the file.${this.task.part.rows ? '' : ' --skip passes over lines above the header.'} Nothing was written.`,
    );
  }
}

export interface Gathered extends ReadFile, Partial<Pick<ScannedFile, 'oddLines' | 'lastRow'>> {
  readonly faults: readonly (readonly [Fault, number])[];
}

function cutOn(line: number, { name }: Part): BaliseError {
  return refusalFor('SOURCE_CUT', { code: 'cut-file', file: name, line }, 'Fetch the file again.');
}

interface KeylessTask extends ReadTask {
  readonly part: Part;
  readonly sample: Sample;
  readonly batchRows: number;
  /** Which lines with no value are rows, if a row follows them: those that have delimiters, or blank ones too. */
  readonly emptyRows?: 'delimited' | 'all';
}

/** Reads a CSV file with the scanner that `integrate` uses. */
function gatherCsv({ part, sample, batchRows, emptyRows }: KeylessTask, gathering: Gathering): Gathered {
  const scanner = new Scanner(part.layout);
  const { record } = scanner;
  const batch = { bytes: Buffer.allocUnsafe(BATCH_BYTES + MAX_RECORD_BYTES + 1), size: 0, rows: 0 };
  const finder = new OddLineFinder(part.layout, sample);
  /** Where the last row starts in its batch, its line, and the line of the last bad row. */
  const last = { start: 0, line: 0, unterminated: false, badLine: 0 };
  let [line, lastText] = [part.layout.dataLine, null as string | null];

  const emptyRow = Buffer.from([
    ...Array<number>(part.layout.fields - 1).fill(part.layout.delimiter),
    part.layout.newline,
  ]);
  /** How many empty rows wait for a row to follow them. */
  let waiting = 0;
  const isFull = (): boolean => batch.rows === batchRows || batch.size >= BATCH_BYTES;

  const visit = (verdict: RecordKind): boolean => {
    if (verdict === 'too-long' || verdict === 'other-header')
      throw haltRefusal(verdict, `Line ${line} of ${part.name}`);
    for (; verdict === 'row' && waiting > 0 && !isFull(); waiting--, batch.rows++)
      batch.size += emptyRow.copy(batch.bytes, batch.size);
    if (isFull()) return false;
    const isDelimited = (): boolean => record.bytes.subarray(record.start, record.end).includes(part.layout.delimiter);
    if (verdict === 'filler' && (emptyRows === 'all' || (emptyRows === 'delimited' && isDelimited()))) waiting++;
    finder.see(verdict, record, line);
    if (verdict === 'row') {
      [last.start, last.line, last.unterminated] = [batch.size, line, record.unterminated];
      batch.size = copyBytes(record.bytes, record.start, record.end, batch.bytes, batch.size);
      batch.bytes[batch.size++] = part.layout.newline;
      batch.rows++;
    } else if (verdict === 'reject') {
      if (record.unterminated && scanner.looksCut) throw cutOn(line, part);
      last.badLine = line;
      gathering.setAside(scanner.fault);
    }
    line += record.lines;
    return true;
  };

  const tail = withSource(part, (fd) => {
    let start = part.layout.dataStart;
    do {
      start = walkRecords(fd, part, scanner, { start, to: part.size }, visit);
      if (batch.rows > 0) lastText = batch.bytes.toString('utf8', last.start, batch.size - 1);
      gathering.add(parseRecords(batch.bytes.subarray(0, batch.size), batch.rows, part.layout));
      batch.size = batch.rows = 0;
    } while (start < part.size);
    const from = Math.max(part.layout.dataStart, part.size - TAIL_BYTES);
    return readAt(fd, from, Buffer.alloc(Math.max(0, part.size - from))).toString('latin1');
  });
  const cells = lastText === null ? null : cellsOfLine(lastText, part.layout);
  const lastRow: LastRow | null = cells && {
    cells: cells.map((cell) => cell.slice(0, GLIMPSE_LENGTH)),
    line: last.line,
    tail,
    unterminated: last.unterminated,
    footerLines: Math.max(last.line, last.badLine) - last.line + 1,
  };
  return { ...gathering.finish(), oddLines: finder.found, lastRow };
}

async function gatherRows(
  { part, batchRows }: KeylessTask,
  source: RowSource,
  gathering: Gathering,
): Promise<Gathered> {
  const wanted = part.layout.columns.filter((name) => name !== null);
  const own = part.layout.names.filter((_, field) => part.layout.columns[field] !== null);
  const held: Slice[] = [];
  const flush = (): void => {
    const joined = Table.concat(own, held.splice(0));
    gathering.add(Table.ofColumns(wanted, joined.length, joined.select(own)));
  };
  let line = 0;
  for await (const { rows, lines, badLines = [], isCut } of readRows(part, source)) {
    line += lines?.count ?? rows.length;
    if (isCut === true) throw cutOn(line, part);
    for (const { fault } of badLines) gathering.setAside(fault);
    if (rowCount(held) >= batchRows || sum(held, ({ table }) => table.textBytes) >= BATCH_BYTES) flush();
    held.push(wholeOf(rows));
  }
  flush();
  return gathering.finish();
}

export const readWhole: Stage<KeylessTask, Gathered> = {
  name: 'read',
  module: '#sources/stages',
  run(task, { run }) {
    const gathering = new Gathering(task, run.dir);
    return task.part.rows ? gatherRows(task, task.part.rows, gathering) : gatherCsv(task, gathering);
  },
};

export interface KeylessReading extends ReadTask {
  /** For each field of the file, its name among `columns`, or null if it is not wanted. */
  readonly fields: readonly (string | null)[];
  readonly batchRows: number;
  /** Whether a row with no value is given, where it lies between others. */
  readonly keepsEmptyRows?: boolean;
  /** What the file was opened with. */
  readonly reading: ReadingSettings;
}

/** Reads a file whose rows need no key, and refuses it on the evidence that refuses a dump. Its first column stands for the key. */
export async function readKeyless(
  job: Job,
  text: TextFile,
  { fields, reading, keepsEmptyRows = false, ...task }: KeylessReading,
): Promise<Gathered & { readonly findings: readonly Finding[] }> {
  const {
    name,
    header,
    textBytes,
    glimpse: { sample },
  } = text;
  const layout: Layout = { ...header, columns: fields, keyFields: [0], keyless: true, ...answeredLayout(reading) };
  const part: Part = { ...bareFile(text), gzipped: false, encodingKnown: true, textBytes, layout, rows: text.rows };
  const findings = [...encodingFindings(text), ...settleDoubts(doubtsAboutText(text, layout, reading), reading.asIs)];
  // In a sheet, or with one column, an empty row is a blank line.
  const emptyRows = header.isSheet === true || header.fields === 1 ? 'all' : 'delimited';
  const [{ oddLines = {}, lastRow = null, ...read }] = await job.map(readWhole, [
    { ...task, part, sample: sample.slice(0, WITNESS_ROWS), emptyRows: keepsEmptyRows ? emptyRows : undefined },
  ]);
  const scanned = { name, layout, sample, oddLines, lastRow, skipFooter: reading.skipFooter };
  const doubts = doubtsAboutRows(scanned);
  return { ...read, findings: [...findings, ...settleDoubts(doubts, reading.asIs)] };
}
