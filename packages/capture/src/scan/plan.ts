import { append, haltRefusal, numbersFrom, unionOfNames, WITNESS_ROWS } from '#core';
import type { Job } from '#runtime';
import { checkUnchanged, chunksOfRows, inflate, spoolInPieces, type Dump, type Glimpse, type Part } from '#sources';
import { heavyKey } from './heavy-key.js';
import { scan, type Scanned, type ScanTask } from './task.js';
import type { Plan } from './tuning.js';

const PIECE_BYTES = 8 << 20;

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

/** Whether two tasks stream the same records. */
export function isSameText(...tasks: readonly Pick<ScanTask, 'part' | 'text'>[]): boolean {
  return (
    new Set(tasks.map(({ part, text }) => `${text.kind === 'streamed' ? text.rows?.start : ''} ${part.path}`)).size ===
    1
  );
}

function bytesOf({ part, text }: ScanTask): number {
  if (text.kind === 'plain') return text.to - text.from;
  return part.rows ? Math.ceil(part.size / (part.rows.cuts.length - 1)) : part.size;
}

export async function runScans(job: Job, tasks: readonly ScanTask[]): Promise<Scanned[][]> {
  const [first] = tasks;
  // One gzip stream is one long task, and zlib does most of it on a thread of its own.
  if (tasks.length === 1 && first.part.gzipped && job.runtime.executor.isLocal)
    return [await job.runHere(scan, first, bytesOf(first))];
  return job.map(scan, tasks, bytesOf);
}

function planScans(
  part: Part,
  glimpse: Glimpse,
  { chunkBytes, buckets, prefix, seed, index, keepsText }: Plan,
  wanted: readonly Chunk[],
): ScanTask[] {
  const common = { part, buckets, prefix, seed, sample: glimpse.sample.slice(0, WITNESS_ROWS) };
  if (part.gzipped || part.rows) {
    return (part.rows ? chunksOfRows(part.rows) : [undefined]).map((rows) => {
      const text = { kind: 'streamed', rows, chunkBytes, keepsText, known: index ?? [], keepWhole: [] } as const;
      const keepWhole = wanted.filter(({ task }) => isSameText(task, { part, text })).map(({ nth }) => nth);
      return { ...common, text: { ...text, keepWhole } };
    });
  }
  const { dataStart } = part.layout;
  return numbersFrom(0, Math.ceil((part.size - dataStart) / chunkBytes) - 1).map((i) => {
    const from = dataStart + i * chunkBytes;
    return { ...common, text: { kind: 'plain', from, to: Math.min(part.size, from + chunkBytes), exact: i === 0 } };
  });
}

/**
 * With no index, a gzip's whole text must be written out anyway, and a cluster's workers can scan the pieces side by side.
 * With one, a single task that keeps only what differs is faster: writing the text takes as long as scanning it.
 */
function isInflatedByDriver({ runtime: { executor } }: Job, { parts }: Dump, plan: Plan): boolean {
  const [{ gzipped, textBytes }] = parts;
  const isOneLargeGzip = parts.length === 1 && gzipped && textBytes > plan.chunkBytes;
  return isOneLargeGzip && plan.index === null && plan.keepsText && !executor.isLocal && executor.slots > 1;
}

/** Inflates a part to the scratch space, and has each chunk scanned as soon as the text reaches a piece beyond it. */
async function scanWhileInflating(job: Job, dump: Dump, plan: Plan): Promise<{ part: Part; guesses: Scanned[][] }> {
  const [[packed], [glimpse]] = [dump.parts, dump.glimpses];
  const pieceBytes = Math.min(PIECE_BYTES, plan.chunkBytes);
  let part = packed;
  async function* tasks(): AsyncGenerator<ScanTask> {
    let started = 0;
    for await (const text of spoolInPieces(job, packed.name, pieceBytes, inflate(job, packed, scan.name))) {
      part = { ...packed, ...text, gzipped: false, textBytes: text.size };
      for (const task of planScans(part, glimpse, plan, []).slice(started)) {
        if (task.text.kind !== 'plain' || task.text.to + pieceBytes > part.size) break;
        yield { ...task, text: { ...task.text, isGrowing: true } };
        started++;
      }
    }
    checkUnchanged(packed);
    yield* planScans(part, glimpse, plan, []).slice(started);
  }
  const guesses = await job.mapAsTheyCome(scan, tasks());
  return { part, guesses };
}

/**
 * Scans a whole dump. Gives the dump back too, since a part may turn out not to be UTF-8, or to have more columns. `wanted` are
 * chunks of an earlier scan whose text was dropped, and must be kept this time.
 */
export async function scanDump(
  job: Job,
  given: Dump,
  plan: Plan,
  wanted: readonly Chunk[] = [],
): Promise<{ dump: Dump; chunks: Chunk[] }> {
  const inflated = isInflatedByDriver(job, given, plan) ? await scanWhileInflating(job, given, plan) : null;
  const dump = inflated ? { ...given, parts: [inflated.part] } : given;
  const tasks = dump.parts.flatMap((part, i) => planScans(part, dump.glimpses[i], plan, wanted));
  const guesses = inflated?.guesses ?? (await runScans(job, tasks));
  const learnt = new Map<number, readonly string[]>();
  for (const [i, { part }] of tasks.entries()) {
    const [position, columns] = [dump.parts.indexOf(part), guesses[i].at(-1)?.newColumns ?? []];
    if (columns.length > 0 || guesses[i].some(({ halt }) => halt === 'not-utf8'))
      learnt.set(position, unionOfNames(learnt.get(position) ?? [], columns));
  }
  if (learnt.size === 0) return { dump, chunks: await confirm(job, dump, tasks, guesses) };
  await job.shuffle.clear(job.run);
  return scanDump(job, await dump.revise(learnt), plan, wanted);
}

/** Checks that each chunk starts where the one before it stopped, and scans again any that guessed wrong. */
async function confirm(
  job: Job,
  dump: Dump,
  tasks: readonly ScanTask[],
  guesses: readonly Scanned[][],
): Promise<Chunk[]> {
  const chunks: Chunk[] = [];
  let position = 0;
  let line = 0;
  for (const [i, guessed] of tasks.entries()) {
    const { part, text } = guessed;
    if (i === 0 || part !== tasks[i - 1].part) ({ dataStart: position, dataLine: line } = part.layout);
    if (text.kind === 'plain' && position >= text.to) continue;
    const task = text.kind === 'plain' ? { ...guessed, text: { ...text, from: position, exact: true } } : guessed;
    const wasRight = text.kind === 'streamed' || guesses[i].at(0)?.start === position;
    for (const [nth, scanned] of (wasRight ? guesses[i] : (await runScans(job, [task]))[0]).entries()) {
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
