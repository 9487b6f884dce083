import { BaliseError, Scanner, type Key } from '#core';
import type { Job } from '#runtime';
import { onDisk, unpack, walkRecords, withSource, type Dump } from '#sources';
import { showKey } from '../scan/heavy-key.js';

/** Where a key's first two rows are. It reads the dump again, on one thread, so it is for messages only. */
async function placesOf(job: Job, { parts }: Dump, key: Key): Promise<string[]> {
  const wanted = Buffer.from(key, 'latin1');
  const places: string[] = [];
  for (const given of parts) {
    if (places.length >= 2) break;
    const part = { ...given, ...(await onDisk(job, await unpack(job, given))) };
    const scanner = new Scanner(part.layout);
    let line = part.layout.dataLine;
    withSource(part, (fd) =>
      walkRecords(fd, part, scanner, { start: part.layout.dataStart, to: part.size }, (verdict) => {
        if (verdict === 'row' && wanted.compare(scanner.key, 0, scanner.keyLength) === 0)
          places.push(`line ${line} of ${part.name}`);
        line += scanner.record.lines;
        return places.length < 2;
      }),
    );
  }
  return places.slice(0, 2);
}

export async function repeatedKey(job: Job, dump: Dump, key: Key): Promise<BaliseError> {
  return new BaliseError(
    'DUPLICATE_KEY',
    `The key ${showKey(dump, key)} is repeated: it is on ${(await placesOf(job, dump, key)).join(' and ')}.`,
    'Pass --duplicates first to keep each key’s first row, or --duplicates keep to keep them all.',
  );
}
