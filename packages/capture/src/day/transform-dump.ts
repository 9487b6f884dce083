import { BaliseError, indexOfName, packedHeader, Table, type Finding } from '#core';
import type { Job } from '#runtime';
import { bareFile, keyInputsOf, NO_GLIMPSE, type Dump, type Part, type SourceFile } from '#sources';
import { encodeTable, readTable, type DataFile } from '#store';
import { checkRows } from '../guard/intake.js';
import { checkReading } from '../guard/row-doubts.js';
import type { DayOptions } from '../jobs.js';
import { scanDump, type Chunk } from '../scan/plan.js';
import { planTransforming } from '../scan/tuning.js';

/** A dump's own files, as their scan found them. */
export interface Reading {
  readonly dump: Dump;
  readonly chunks: readonly Chunk[];
}

/** A dump whose parts hold the table's rows. */
export interface ReadyDump extends Dump {
  /** Set if those parts are what a transform made of the dump's own files. */
  readonly origin?: Reading;
}

/** The reading that has a day's bad lines and sizes. */
export function originOf(found: Reading & { readonly dump: ReadyDump }): Reading {
  return found.dump.origin ?? found;
}

/** A finding is stored, and a transform may be there to mask the very text that it quotes. */
function withoutQuotes(finding: Finding): Finding {
  if (finding.code === 'doubt')
    return {
      ...finding,
      text: '…',
      lastText: undefined,
      value: finding.question === 'skipped-lines' ? undefined : finding.value,
    };
  return finding.code === 'guessed-encoding' ? { ...finding, examples: ['…'] } : finding;
}

/** The same for bad lines, of which only the numbers and the reasons are stored. */
export async function withoutLines({ files }: Job, rejects: DataFile): Promise<DataFile> {
  const table = await readTable(files.store, rejects);
  const blanked = Table.ofColumns(
    table.names,
    table.length,
    table.select(table.names.map((name) => (name === 'text' ? '' : name))),
  );
  const [saved] = await files.save('scratch', [encodeTable(blanked, { first: rejects.first, last: rejects.last })]);
  return saved;
}

function fileOf({ scanned: { transformed } }: Chunk): SourceFile[] {
  if (transformed === undefined) return [];
  if ('file' in transformed) return [transformed.file];
  const { code, message, hint } = transformed.refusal;
  throw new BaliseError(code, message, hint);
}

/** Scans a dump's files and applies its transform, if it has one. The rows that this gives are then scanned like any others. */
export async function transformDump(job: Job, given: Dump, options: DayOptions): Promise<ReadyDump> {
  if (given.transform === undefined) return given;
  given.checkDoubts([]);
  const origin = await scanDump(job, given, planTransforming(job, given, options));
  const { dump, chunks } = origin;
  const { columns, settings } = dump;
  // An unreadable line is no delete only if its key can be seen in it.
  const tolerance =
    keyInputsOf(given.transform, settings.key) === null ? { ...options, maxBadRows: options.maxBadRows ?? 0 } : options;
  const findings = [...dump.findings, ...checkRows(dump, chunks, tolerance), ...checkReading(dump, chunks)];

  const layout = {
    ...packedHeader(columns),
    columns,
    keyFields: settings.key.map((name) => indexOfName(columns, name)),
  };
  const files = chunks.flatMap(fileOf);
  const parts = (files.length > 0 ? files : [{ ...bareFile(dump.parts[0]), size: 0 }]).map((file): Part => ({
    ...file,
    gzipped: false,
    encodingKnown: true,
    textBytes: file.size,
    layout,
  }));
  return {
    ...dump,
    origin,
    transform: undefined,
    parts,
    glimpses: parts.map(() => NO_GLIMPSE),
    findings: settings.reading?.transform === undefined ? findings : findings.map(withoutQuotes),
    checkDoubts: () => [],
  };
}
