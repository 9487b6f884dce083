import { BaliseError, keyAt, Scanner, type Key } from '#core';
import type { Job } from '#runtime';
import { onDisk, readRows, unpack, walkRecords, withSource, type Dump, type Part } from '#sources';
import { showKey } from '../scan/heavy-key.js';

/** The lines of a part that have a key, up to two. */
async function linesOfKey(job: Job, given: Part, key: Key): Promise<number[]> {
  const { layout } = given;
  const found: number[] = [];
  let line = layout.dataLine;
  if (given.rows) {
    for await (const { rows, lines } of readRows(given, given.rows)) {
      const columns = layout.keyFields.map((field) => rows.column(layout.names[field]));
      for (let row = 0; row < rows.length; row++)
        if (keyAt(columns, row) === key) found.push(line + (lines?.ofRows[row] ?? row));
      line += lines?.count ?? rows.length;
      if (found.length >= 2) break;
    }
    return found;
  }
  const part = { ...given, ...(await onDisk(job, await unpack(job, given))) };
  const [scanner, wanted] = [new Scanner(layout), Buffer.from(key, 'latin1')];
  withSource(part, (fd) =>
    walkRecords(fd, part, scanner, { start: layout.dataStart, to: part.size }, (verdict) => {
      if (verdict === 'row' && wanted.compare(scanner.key, 0, scanner.keyLength) === 0) found.push(line);
      line += scanner.record.lines;
      return found.length < 2;
    }),
  );
  return found;
}

/** Where a key's first two rows are. It reads the dump again, on one thread, so it is for messages only. */
async function placesOf(job: Job, { parts }: Dump, key: Key): Promise<string[]> {
  const places: string[] = [];
  for (const part of parts)
    if (places.length < 2)
      places.push(...(await linesOfKey(job, part, key)).map((line) => `line ${line} of ${part.name}`));
  return places.slice(0, 2);
}

export async function repeatedKey(job: Job, dump: Dump, key: Key): Promise<BaliseError> {
  const where =
    dump.settings.reading?.transform === undefined
      ? `: it is on ${(await placesOf(job, dump, key)).join(' and ')}`
      : ' in what the transform gives';
  return new BaliseError(
    'DUPLICATE_KEY',
    `The key ${showKey(dump, key)} is repeated${where}.`,
    'Pass --duplicates first to keep each key’s first row, or --duplicates keep to keep them all.',
    { flags: '--duplicates first' },
  );
}
