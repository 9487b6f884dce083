import { BaliseError } from '#core';
import type { Job } from '#runtime';
import type { Dump, Part } from '#sources';
import { scan, type Scanned, type ScanTask } from './task.js';
import type { Plan } from './tuning.js';

/** A chunk whose start is confirmed. `task` scans it again, exactly. */
export interface Chunk {
  readonly task: ScanTask;
  readonly scanned: Scanned;
  readonly firstLine: number;
}

/** A chunk that was scanned before its file was whole. */
export interface EarlyScan {
  readonly task: ScanTask;
  readonly scanned: Scanned | null;
}

export function scanChunks(job: Job, tasks: readonly ScanTask[]): Promise<(Scanned | null)[]> {
  return job.map(scan, tasks, ({ from, to }) => to - from);
}

/** The tasks for a part, or for what the task before them has left of it. */
export function cutChunks(part: Part, { chunkBytes, buckets, prefix }: Plan, previous?: ScanTask): ScanTask[] {
  const { dataStart } = part.layout;
  const tasks: ScanTask[] = [];
  let chunk = previous ? previous.chunk + 1 : 0;
  for (let from = previous?.to ?? dataStart; from < part.size; from += chunkBytes, chunk++) {
    const to = Math.min(part.size, from + chunkBytes);
    tasks.push({ part, chunk, from, to, exact: from === dataStart, buckets, prefix });
  }
  return tasks;
}

/** What a scan's result depends on, beside its chunk. */
function termsOf({ path, layout, encodingKnown }: Part, { buckets, prefix }: Plan | ScanTask): string {
  return JSON.stringify([path, layout, encodingKnown, buckets, prefix]);
}

/**
 * Scans a whole dump, less the chunks of its first part that were scanned `early`. Gives the dump back too, since a
 * part that turns out not to be UTF-8 is decoded first.
 */
export async function scanDump(
  job: Job,
  dump: Dump,
  plan: Plan,
  early: readonly EarlyScan[] = [],
): Promise<{ dump: Dump; chunks: Chunk[] }> {
  const [first, ...others] = dump.parts;
  const kept = early.every(({ task }) => termsOf(task.part, task) === termsOf(first, plan)) ? early : [];
  // Chunks are numbered across the parts. The early ones come first, so they keep the numbers that their blocks bear.
  const tasks = [
    ...kept.map(({ task }) => ({ ...task, part: first })),
    ...cutChunks(first, plan, kept.at(-1)?.task),
    ...others.flatMap((part) => cutChunks(part, plan)),
  ].map((task, chunk) => ({ ...task, chunk }));
  const guesses = [...kept.map(({ scanned }) => scanned), ...(await scanChunks(job, tasks.slice(kept.length)))];
  const unsure = new Set(
    tasks.filter((_, i) => guesses[i]?.halt === 'not-utf8').map(({ part }) => dump.parts.indexOf(part)),
  );
  if (unsure.size === 0) return { dump, chunks: await confirm(job, tasks, guesses) };
  await job.shuffle.clear(job.run);
  return scanDump(job, await dump.settle(unsure), plan);
}

/** Checks that each chunk starts where the one before it stopped, and scans again any that guessed wrong. */
async function confirm(job: Job, tasks: readonly ScanTask[], guesses: readonly (Scanned | null)[]): Promise<Chunk[]> {
  const chunks: Chunk[] = [];
  let position = 0;
  let line = 0;
  for (const [i, guessed] of tasks.entries()) {
    if (guessed.exact) ({ dataStart: position, dataLine: line } = guessed.part.layout);
    if (position >= guessed.to) continue;
    const task = { ...guessed, from: position, exact: true };
    const scanned = guesses[i]?.start === position ? guesses[i] : (await scanChunks(job, [task]))[0];
    if (scanned === null) throw new Error(`Chunk ${i} has a start, but was not scanned.`);
    if (scanned.halt !== null) throw haltRefusal(scanned.halt, `Line ${line + scanned.lines} of ${task.part.name}`);
    chunks.push({ task, scanned, firstLine: line });
    position = scanned.stop;
    line += scanned.lines;
  }
  return chunks;
}

export function haltRefusal(halt: NonNullable<Scanned['halt']>, where: string): BaliseError {
  switch (halt) {
    case 'too-long':
      return new BaliseError(
        'LIMIT_EXCEEDED',
        `${where} is over the limit of 1 MiB a record.`,
        'Check that line, and the file’s line ends.',
      );
    case 'other-header':
      return new BaliseError(
        'BAD_HEADER',
        `${where} is a second header, with other columns or in another order.`,
        'Give the joined files as separate sources.',
      );
    case 'not-utf8':
      return new BaliseError(
        'BAD_ENCODING',
        `${where}, or one just after it, is not UTF-8.`,
        'Name the encoding with --encoding.',
      );
  }
}
