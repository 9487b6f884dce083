import { basename } from 'node:path';
import { sum, withoutRepeats } from '#core';
import { findingsOf, type Day, type Delta, type Intake } from '#store';
import type { CarriedDump } from './carry.js';
import type { FoundEdits } from './find-edits.js';

export function intakeOf({ dump, chunks }: FoundEdits, applied: CarriedDump, delta: Delta | undefined): Intake {
  const { duplicates, kept, remarks, records, carriedGroups } = applied;
  return {
    source: {
      name:
        dump.files.length === 1
          ? basename(dump.name)
          : `${basename(dump.files[0].name)} and ${dump.files.length - 1} more`,
      bytes: sum(dump.files, ({ size }) => size),
      identity: dump.identity,
      textBytes:
        sum(dump.parts, ({ layout }) => layout.dataStart) + sum(chunks, ({ scanned }) => scanned.stop - scanned.start),
    },
    duplicates,
    rejected: sum(chunks, ({ scanned }) => scanned.rejects.count),
    multiline: sum(chunks, ({ scanned }) => scanned.multiline),
    rejects: chunks.flatMap(({ task, scanned, firstLine }) =>
      scanned.rejects.files.map((file) => ({ ...file, source: basename(task.part.name), firstLine })),
    ),
    ...(remarks.length > 0 ? { kept, remarks } : {}),
    carried: carriedGroups.length > 0 ? carriedGroups : undefined,
    carriedKeys: carriedGroups.length > 0 ? applied.carriedKeys : undefined,
    delta: delta && { ...delta, records },
  };
}

/** A day that a further change-only file was laid over still tells of what its earlier files set aside and warned of. */
export function withEarlierFiles(day: Day, earlier: Day): Day {
  return {
    ...day,
    rejected: earlier.rejected + day.rejected,
    rejects: [...earlier.rejects, ...day.rejects],
    findings: withoutRepeats([earlier, day].flatMap(findingsOf)),
  };
}
