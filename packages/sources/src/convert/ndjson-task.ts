import { Readable } from 'node:stream';
import { BaliseError, MAX_RECORD_BYTES, uniqueName } from '#core';
import type { Stage } from '#runtime';
import { locationOf, type ByteRange } from '#storage';
import { readRanges } from '../files/read-source.js';
import type { Partition, SourceFile } from '../files/source-file.js';
import { NdjsonLines } from '../formats/ndjson/lines.js';

export interface LinesTask extends ByteRange {
  readonly file: SourceFile;
  readonly columns: readonly string[];
  readonly partition: Partition;
}

export interface ConvertedLines extends Pick<NdjsonLines, 'columns' | 'firstFault' | 'isCut'> {
  /** In the scratch space. They are of no use if there are more columns than the task was given. */
  readonly records: SourceFile;
}

/** Long enough for most lines. */
const LOOKAHEAD_BYTES = 1 << 16;

/** The whole lines that start in a range. */
export async function linesIn(file: SourceFile, { start, end }: ByteRange): Promise<Buffer[]> {
  const from = Math.max(0, start - 1);
  const [bytes] = await readRanges(file, [{ start: from, end }]);
  const first = start === 0 ? 0 : bytes.indexOf('\n') + 1;
  if ((start > 0 && first === 0) || first === bytes.length) return [];
  const text = [bytes.subarray(first)];
  const lastStart = from + bytes.lastIndexOf('\n') + 1;
  for (let at = end; at < file.size && text[text.length - 1].at(-1) !== 0x0a; at += LOOKAHEAD_BYTES) {
    if (at - lastStart > MAX_RECORD_BYTES) {
      throw new BaliseError(
        'LIMIT_EXCEEDED',
        `The line at byte ${lastStart} of ${file.name} is over the limit of ${MAX_RECORD_BYTES >> 20} MiB a record.`,
        "If it is a whole JSON document, write one row a line, as `jq -c '.NAME[]'` does for a list under NAME.",
      );
    }
    const [more] = await readRanges(file, [{ start: at, end: at + LOOKAHEAD_BYTES }]);
    text.push(more.subarray(0, more.indexOf('\n') + 1 || more.length));
  }
  return text;
}

/** Converts the lines that start in one range of an NDJSON file. */
export const convertLines: Stage<LinesTask, ConvertedLines> = {
  name: 'convert',
  module: '#sources/stages',
  async run({ file, columns, partition, ...range }, { files: { scratch } }) {
    const lines = new NdjsonLines(file.name, await linesIn(file, range), columns, partition);
    const key = `records-${uniqueName()}`;
    let size = 0;
    function* counted(): Generator<Buffer> {
      for (const records of lines.records()) {
        size += records.length;
        yield records;
      }
    }
    await scratch.put(key, Readable.from(counted()));
    const records = { name: file.name, path: locationOf(scratch, key), size, identity: null };
    return { records, columns: lines.columns, firstFault: lines.firstFault, isCut: lines.isCut };
  },
};
