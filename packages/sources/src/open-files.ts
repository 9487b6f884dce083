import { batchesOf, cleanName, DEFAULT_KEYS, findName, inParallel, renamed } from '#core';
import { withJobWithin, type Job, type Stage } from '#runtime';
import { openText, type TextFile, type TextOptions } from './csv/open-text.js';
import type { SourceFile } from './files/source-file.js';
import { sharingDuckDb } from './formats/parquet/shared-duckdb.js';

/** How to open a dump's files. It is plain data, so that tasks can be given it. */
export interface OpenOptions extends Omit<TextOptions, 'accepts'> {
  readonly key?: readonly string[];
  readonly rename?: readonly string[];
  /** The files need not have the key. */
  readonly isKeyless?: boolean;
}

/** The key's columns, if a header has them all. With no key given, the first of the usual ones that it has. */
export function keyIn(names: readonly string[], key: readonly string[] | undefined): readonly string[] | null {
  const choices = key === undefined ? DEFAULT_KEYS.map((name) => [name]) : [key.map(cleanName)];
  return choices.find((choice) => choice.every((name) => findName(names, name) !== undefined)) ?? null;
}

export function textOptionsOf({ key, rename, isKeyless, ...options }: OpenOptions): TextOptions {
  const accepts = (names: readonly string[]): boolean =>
    isKeyless === true || keyIn(renamed(names, rename), key) !== null;
  return { ...options, accepts };
}

function openInTurn(job: Job, files: readonly SourceFile[], options: OpenOptions): Promise<TextFile[]> {
  return sharingDuckDb(job, () => inParallel(files, (file) => openText(job, file, textOptionsOf(options)), 1));
}

/** Unpacks and decodes files as far as they need it, and reads their headers. */
export const openFiles: Stage<OpenOptions & { readonly files: readonly SourceFile[] }, TextFile[]> = {
  name: 'open',
  module: '#sources/stages',
  run: ({ files, ...options }, { run }) => withJobWithin(run, (job) => openInTurn(job, files, options)),
};

/** A few files are opened here, where their progress shows. Many are shared out as tasks. */
export async function openAll(job: Job, files: readonly SourceFile[], options: OpenOptions): Promise<TextFile[]> {
  if (files.length <= (job.runtime.executor.isLocal ? 8 : 1)) return openInTurn(job, files, options);
  const batches = batchesOf(files, job.shareOf(files.length, { least: 1, most: 16, rounds: 1 }));
  return (
    await job.map(
      openFiles,
      batches.map((batch) => ({ ...options, files: batch })),
    )
  ).flat();
}
