import { append, haltRefusal, numbersFrom, unionOfNames, WITNESS_ROWS } from '#core';
import type { Job, TaskRun } from '#runtime';
import { chunksOfRows, type Dump, type Glimpse, type Part } from '#sources';
import { heavyKey } from './heavy-key.js';
import { scan, type Scanned, type ScanTask } from './task.js';
import type { TransformTask } from './transform-chunk.js';
import type { Plan } from './tuning.js';

/** A chunk whose start is confirmed. It is the `nth` of those that `task` gives, each time that it is run. */
export interface Chunk {
  readonly task: ScanTask;
  readonly nth: number;
  readonly scanned: Scanned;
  readonly firstLine: number;
}

/** Each file's chunks, by its path. */
export function chunksByFile(chunks: readonly Chunk[]): Map<string, Chunk[]> {
  const byFile = new Map<string, Chunk[]>();
  for (const chunk of chunks) append(byFile, chunk.task.part.path, chunk);
  return byFile;
}

/** The bytes of its file that a task answers for. A gzip's answers for all that follow, until it hands them on. */
function bytesOf({ part, text }: ScanTask): number {
  if (text.kind === 'rows') return Math.ceil(part.size / ((part.rows?.cuts.length ?? 2) - 1));
  return part.gzipped ? part.size - Math.floor((text.bookmark?.bit ?? 0) / 8) : text.to - text.from;
}

/** Runs these very tasks, and none that they hand on. */
export function runScans(job: Job, tasks: readonly ScanTask[]): Promise<Scanned[][]> {
  return job.map(scan, tasks);
}

/** A gzip has only its first task, since each hands on the next. */
function planScans(part: Part, glimpse: Glimpse, plan: Plan, transform?: TransformTask): ScanTask[] {
  const { chunkBytes, buckets, prefix, seed, index, keepsText } = plan;
  const known = keepsText && (part.gzipped || part.rows) ? (index ?? []) : null;
  const common = { part, buckets, prefix, seed, known, transform, sample: glimpse.sample.slice(0, WITNESS_ROWS) };
  if (part.rows)
    return chunksOfRows(part.rows).map((cuts) => ({ ...common, text: { kind: 'rows', cuts, chunkBytes } }));
  const { dataStart } = part.layout;
  const count = part.gzipped ? 1 : Math.ceil((part.size - dataStart) / chunkBytes);
  return numbersFrom(0, count - 1).map((i) => {
    const from = dataStart + i * chunkBytes;
    const to = part.gzipped ? from + chunkBytes : Math.min(part.size, from + chunkBytes);
    return { ...common, text: { kind: 'csv', from, to, exact: i === 0 } };
  });
}

type ScanRun = TaskRun<ScanTask, Scanned[]>;

function isOverLimit({ halt }: Scanned): boolean {
  return halt === 'too-long' || halt === 'heavy-key';
}

/** Whether the chunks of some gzip stop short of its end. */
function isUnfinished(runs: readonly ScanRun[]): boolean {
  return runs.some(({ task: { part, text }, result }, i) => {
    const isLast = runs.at(i + 1)?.task.part !== part;
    return isLast && text.kind === 'csv' && (result[0].textSize ?? Infinity) > text.to;
  });
}

/**
 * Scans a whole dump. Gives the dump back too, since a part may turn out not to be UTF-8, or to have more columns. With
 * `stopsEarly`, a gzip is not inflated much beyond a chunk that is over a limit, since a small one can hold terabytes.
 */
export async function scanDump(
  job: Job,
  dump: Dump,
  plan: Plan,
  stopsEarly = true,
): Promise<{ dump: Dump; chunks: Chunk[] }> {
  const transform = dump.transform && { ...dump.transform, key: dump.settings.key };
  const tasks = dump.parts.flatMap((part, i) => planScans(part, dump.glimpses[i], plan, transform));
  const isEnough = (chunks: readonly Scanned[]): boolean => stopsEarly && chunks.some(isOverLimit);
  const guesses = await job.relay(scan, tasks, { bytesOf, isEnough });
  const learnt = new Map<number, readonly string[]>();
  for (const { task, result } of guesses) {
    const columns = result.at(-1)?.newColumns ?? [];
    if (columns.length === 0 && !result.some(({ halt }) => halt === 'not-utf8')) continue;
    const position = dump.parts.indexOf(task.part);
    learnt.set(position, unionOfNames(learnt.get(position) ?? [], columns));
  }
  if (learnt.size > 0) {
    await job.shuffle.clear(job.run);
    return scanDump(job, await dump.revise(learnt), plan);
  }
  const chunks = await confirm(job, dump, guesses);
  if (!isUnfinished(guesses)) return { dump, chunks };
  if (!stopsEarly) throw new Error(`The scan of ${dump.name} stopped before its end.`);
  // The chunk that seemed to be over a limit had only guessed its start wrong.
  await job.shuffle.clear(job.run);
  return scanDump(job, dump, plan, false);
}

/** Checks that each chunk starts where the one before it stopped, and scans again any that guessed wrong. */
async function confirm(job: Job, dump: Dump, guesses: readonly ScanRun[]): Promise<Chunk[]> {
  const chunks: Chunk[] = [];
  let position = 0;
  let line = 0;
  for (const [i, { task: guessed, result }] of guesses.entries()) {
    const { part, text } = guessed;
    if (i === 0 || part !== guesses[i - 1].task.part) ({ dataStart: position, dataLine: line } = part.layout);
    if (text.kind === 'csv' && position >= Math.min(text.to, result[0].textSize ?? Infinity)) continue;
    const task = text.kind === 'csv' ? { ...guessed, text: { ...text, from: position, exact: true } } : guessed;
    const wasRight = text.kind === 'rows' || result[0].start === position;
    for (const [nth, scanned] of (wasRight ? result : (await runScans(job, [task]))[0]).entries()) {
      if (scanned.halt === 'heavy-key') throw heavyKey(dump, scanned.heavyKey ?? '');
      if (scanned.halt !== null)
        throw haltRefusal(
          scanned.halt,
          part.rows ? `A row of ${part.name}` : `Line ${line + scanned.lines} of ${part.name}`,
        );
      chunks.push({ task, nth, scanned, firstLine: line });
      position = scanned.stop;
      line += scanned.lines;
    }
  }
  return chunks;
}
