import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  BaliseError,
  copyBytes,
  haltRefusal,
  MAX_RECORD_BYTES,
  parseRecords,
  Scanner,
  sum,
  Table,
  Tally,
  uniqueName,
  type Counts,
  type RecordKind,
} from '#core';
import type { Stage } from '#runtime';
import { encodeParquet } from '#store';
import { withSource, type Part } from '../files/source-file.js';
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

/** Reads a CSV file with the scanner that `integrate` uses. Null if it turns out not to be UTF-8. */
export const readCsv: Stage<ReadTask & { readonly part: Part; readonly batchRows: number }, ReadFile | null> = {
  name: 'read',
  module: '#sources/stages',
  run({ part, columns, defaults, batchRows }, { run }) {
    const scanner = new Scanner(part.layout);
    const { record } = scanner;
    const batch = { bytes: Buffer.allocUnsafe(BATCH_BYTES + MAX_RECORD_BYTES + 1), size: 0, rows: 0 };
    const file = { paths: [] as string[], rows: 0, line: part.layout.dataLine, isText: true };
    const rejected = new Tally();

    const visit = (verdict: RecordKind): boolean => {
      if (!scanner.utf8 && !part.encodingKnown) return (file.isText = false);
      if (verdict === 'too-long' || verdict === 'other-header')
        throw haltRefusal(verdict, `Line ${file.line} of ${part.name}`);
      if (batch.rows === batchRows || batch.size >= BATCH_BYTES) return false;
      if (verdict === 'row') {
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
        rejected.add(`unreadable: ${scanner.reason.split(':')[0]}`);
      }
      file.line += record.lines;
      return true;
    };

    withSource(part, (fd) => {
      let start = part.layout.dataStart;
      do {
        start = walkRecords(fd, part, scanner, { start, to: part.size }, visit);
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
      } while (start < part.size && file.isText);
    });
    if (file.isText && sum(rejected.counts(), ([, rows]) => rows) > file.rows) {
      throw new BaliseError(
        'TOO_MANY_BAD_ROWS',
        `Most rows of ${part.name} are ${rejected.counts()[0][0]}.`,
        'Check the file. Nothing was written.',
      );
    }
    return file.isText ? { paths: file.paths, rows: file.rows, rejected: rejected.counts() } : null;
  },
};
