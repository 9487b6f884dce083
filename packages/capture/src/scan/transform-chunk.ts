import {
  asWords,
  BaliseError,
  BYTES,
  faultWords,
  OFFSET,
  packRows,
  parseRecords,
  sharedKernel,
  streakRecords,
  streakWords,
  uniqueName,
  withinTaskMemory,
  type Failure,
} from '#core';
import { readRanges, withTransformer, type Part, type SourceFile, type Transform, type Transformed } from '#sources';
import { locationOf, type ByteRange } from '#storage';
import type { Files } from '#store';
import type { ChunkText } from './chunk-text.js';
import { HeldText } from './held-text.js';
import { keyFaultsIn } from './row-packer.js';

/** What DuckDB is asked about at once. */
const BATCH_BYTES = 8 << 20;

export interface TransformTask extends Transform {
  readonly key: readonly string[];
}

/**
 * A chunk's rows once transformed, packed in a scratch file. A refusal is given rather than thrown, since the chunk may
 * have guessed its start wrong, and what it refused may be no row.
 */
export type TransformedChunk = { readonly file: SourceFile } | { readonly refusal: Failure };

interface Batch {
  records: number;
  bytes: number;
  readonly spans: { start: number; end: number }[];
}

/** Where the rows of a chunk that starts at `start` lie in its file's text. The lines that are no rows are in no streak. */
function batchesOfRows(streaks: Buffer, start: number): Batch[] {
  const [words, batches]: [Int32Array, Batch[]] = [asWords(streaks), []];
  for (let at = 0; at < words.length; at += streakWords(words, at)) {
    if ((batches.at(-1)?.bytes ?? BATCH_BYTES) >= BATCH_BYTES) batches.push({ records: 0, bytes: 0, spans: [] });
    const [batch, from, bytes] = [batches[batches.length - 1], start + words[at + OFFSET], words[at + BYTES]];
    const last = batch.spans.at(-1);
    if (last?.end === from) last.end += bytes;
    else batch.spans.push({ start: from, end: from + bytes });
    batch.records += streakRecords(words, at);
    batch.bytes += bytes;
  }
  return batches;
}

/** The row's line is no longer known, so it cannot be set aside. */
function refuseKeyless({ rows, leftOut }: Transformed, key: readonly string[], { name }: Part): void {
  const dropped = new Set(leftOut);
  const bad = keyFaultsIn(rows, key).find(({ row }) => !dropped.has(row));
  if (bad === undefined) return;
  throw new BaliseError(
    'KEY_MISSING',
    `The transform gives a row of ${name} ${faultWords(bad.fault)[0]}: ${JSON.stringify(rows.row(bad.row)).slice(0, 300)}`,
    'Give such rows a key in the transform, or leave them out with WHERE.',
  );
}

export async function transformChunk(
  transform: TransformTask,
  part: Part,
  { text, start, streaks }: { readonly text: ChunkText; readonly start: number; readonly streaks: Buffer },
  { scratch }: Files,
): Promise<TransformedChunk> {
  const batches = batchesOfRows(streaks, start);
  const textOf = async (spans: readonly ByteRange[]): Promise<Buffer[]> =>
    text instanceof HeldText ? spans.map((span) => text.slice(span.start, span.end)) : readRanges(part, spans);
  const key = `transformed-${uniqueName()}`;
  let size = 0;
  try {
    await withTransformer(transform, part.name, (apply) => {
      const pack = async ({ spans, records }: Batch): Promise<Buffer> => {
        const done = await apply(parseRecords(await textOf(spans), records, part.layout));
        refuseKeyless(done, transform.key, part);
        return Buffer.from(packRows(sharedKernel, done.rows, done.rows.names, done.leftOut));
      };
      async function* packed(): AsyncGenerator<Buffer> {
        for (const batch of batches) {
          const piece = await withinTaskMemory(() => pack(batch));
          size += piece.length;
          yield piece;
        }
      }
      return scratch.put(key, packed());
    });
  } catch (error) {
    if (error instanceof BaliseError && ['BAD_QUERY', 'KEY_MISSING'].includes(error.code))
      return { refusal: error.toJSON() };
    throw error;
  }
  return { file: { name: part.name, path: locationOf(scratch, key), size, identity: null } };
}
