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
  Scanner,
  sum,
  Table,
  TAIL_BYTES,
  Tally,
  uniqueName,
  WITNESS_ROWS,
  type Counts,
  type Fault,
  type Finding,
  type Layout,
  type ReadingSettings,
  type RecordKind,
  type Sample,
} from '#core';
import type { Job, Stage } from '#runtime';
import { readAt } from '#storage';
import { encodeParquet } from '#store';
import { settleDoubts } from '../doubt.js';
import { bareFile, withSource, type Part } from '../files/source-file.js';
import { doubtsAboutText } from './doubts.js';
import { encodingFindings, type TextFile } from './open-text.js';
import { doubtsAboutRows, type LastRow, type ScannedFile } from './row-doubts.js';
import { walkRecords } from './walk-records.js';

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

interface KeylessTask extends ReadTask {
  readonly part: Part;
  readonly sample: Sample;
  readonly batchRows: number;
}

/** Reads a CSV file with the scanner that `integrate` uses. */
export const readCsv: Stage<KeylessTask, ReadFile & Pick<ScannedFile, 'oddLines' | 'lastRow'>> = {
  name: 'read',
  module: '#sources/stages',
  run({ part, sample, columns, defaults, batchRows }, { run }) {
    const scanner = new Scanner(part.layout);
    const { record } = scanner;
    const batch = { bytes: Buffer.allocUnsafe(BATCH_BYTES + MAX_RECORD_BYTES + 1), size: 0, rows: 0 };
    const file = { paths: [] as string[], rows: 0, line: part.layout.dataLine };
    const rejected = new Tally();
    const finder = new OddLineFinder(part.layout, sample);
    /** Where the last row starts in its batch, its line, and the line of the last bad row. */
    const last = { start: 0, line: 0, unterminated: false, badLine: 0 };
    let lastText = null as string | null;

    const visit = (verdict: RecordKind): boolean => {
      if (verdict === 'too-long' || verdict === 'other-header')
        throw haltRefusal(verdict, `Line ${file.line} of ${part.name}`);
      if (batch.rows === batchRows || batch.size >= BATCH_BYTES) return false;
      finder.see(verdict, record, file.line);
      if (verdict === 'row') {
        [last.start, last.line, last.unterminated] = [batch.size, file.line, record.unterminated];
        batch.size = copyBytes(record.bytes, record.start, record.end, batch.bytes, batch.size);
        batch.bytes[batch.size++] = part.layout.newline;
        batch.rows++;
      } else if (verdict === 'reject') {
        if (record.unterminated && scanner.looksCut) {
          throw new BaliseError(
            'SOURCE_CUT',
            `${part.name} stops in the middle of a record, on line ${file.line}.`,
            'Fetch the file again.',
          );
        }
        last.badLine = file.line;
        rejected.add(`unreadable: ${faultWords({ ...scanner.fault, counts: undefined } as Fault)[0]}`);
      }
      file.line += record.lines;
      return true;
    };

    const tail = withSource(part, (fd) => {
      let start = part.layout.dataStart;
      do {
        start = walkRecords(fd, part, scanner, { start, to: part.size }, visit);
        if (batch.rows > 0) lastText = batch.bytes.toString('utf8', last.start, batch.size - 1);
        const parsed = parseRecords(batch.bytes.subarray(0, batch.size), batch.rows, part.layout);
        const filled = (name: string): Table =>
          Object.hasOwn(defaults, name)
            ? Table.of([name], Array<string[]>(parsed.length).fill([defaults[name]]))
            : parsed;
        const table = new Table(columns, parsed.length, (at) =>
          (parsed.names.includes(columns[at]) ? parsed : filled(columns[at])).column(columns[at]),
        );
        const path = join(run.dir, `${uniqueName()}-read.parquet`);
        writeFileSync(path, encodeParquet(table));
        file.paths.push(path);
        file.rows += batch.rows;
        batch.size = batch.rows = 0;
      } while (start < part.size);
      const from = Math.max(part.layout.dataStart, part.size - TAIL_BYTES);
      return readAt(fd, from, Buffer.alloc(Math.max(0, part.size - from))).toString('latin1');
    });
    if (sum(rejected.counts(), ([, rows]) => rows) > file.rows) {
      throw new BaliseError(
        'TOO_MANY_BAD_ROWS',
        `Most rows of ${part.name} are ${rejected.counts()[0][0]}.`,
        'Check the file. --skip passes over lines above the header. Nothing was written.',
      );
    }
    const cells = lastText === null ? null : cellsOfLine(lastText, part.layout);
    const lastRow: LastRow | null = cells && {
      cells: cells.map((cell) => cell.slice(0, GLIMPSE_LENGTH)),
      line: last.line,
      tail,
      unterminated: last.unterminated,
      footerLines: Math.max(last.line, last.badLine) - last.line + 1,
    };
    return { paths: file.paths, rows: file.rows, rejected: rejected.counts(), oddLines: finder.found, lastRow };
  },
};

export interface KeylessReading extends ReadTask {
  /** For each field of the file, its name among `columns`, or null if it is not wanted. */
  readonly fields: readonly (string | null)[];
  readonly batchRows: number;
  /** What the file was opened with. */
  readonly reading: ReadingSettings;
}

/** Reads a file whose rows need no key, and refuses it on the evidence that refuses a dump. Its first column stands for the key. */
export async function readKeyless(
  job: Job,
  text: TextFile,
  { fields, reading, ...task }: KeylessReading,
): Promise<ReadFile & { readonly findings: readonly Finding[] }> {
  const {
    name,
    header,
    textBytes,
    glimpse: { sample },
  } = text;
  const layout: Layout = { ...header, columns: fields, keyFields: [0], keyless: true, ...answeredLayout(reading) };
  const part: Part = { ...bareFile(text), gzipped: false, encodingKnown: true, textBytes, layout };
  const findings = [...encodingFindings(text), ...settleDoubts(doubtsAboutText(text, layout, reading), reading.asIs)];
  const [{ oddLines, lastRow, ...read }] = await job.map(readCsv, [
    { ...task, part, sample: sample.slice(0, WITNESS_ROWS) },
  ]);
  const scanned = { name, layout, sample, oddLines, lastRow, skipFooter: reading.skipFooter };
  const doubts = text.isConverted === true ? [] : doubtsAboutRows(scanned);
  return { ...read, findings: [...findings, ...settleDoubts(doubts, reading.asIs)] };
}
