import { isUtf8 } from 'node:buffer';
import { findHeader, MAX_RECORD_BYTES, type Header, type HeaderSearch } from '#core';
import type { Job } from '#runtime';
import { openConverted } from '../convert/convert.js';
import { tableFormatOf } from '../convert/table-format.js';
import { readStart } from '../files/read-source.js';
import { bareFile, type SourceFile, type TextSource } from '../files/source-file.js';
import { readTextStart, type TextStart } from '../unpack/gunzip.js';
import { formatOf, isGzip, unpack } from '../unpack/unpack.js';
import { namesUtf8, provenEncoding, toUtf8, UTF8, weighEncoding } from './encoding.js';

export interface TextFile extends TextSource {
  readonly header: Header;
}

export interface TextOptions extends Omit<HeaderSearch, 'source'> {
  readonly encoding?: string;
  /** Leave gzipped UTF-8 as it is, for a reader that takes it as a stream. */
  readonly keepGzip?: boolean;
}

/** Enough for the longest header. */
const HEAD_BYTES = MAX_RECORD_BYTES + (1 << 16);

async function withHeader(
  file: SourceFile,
  options: TextOptions,
  form: Pick<TextSource, 'gzipped' | 'encodingKnown'>,
  start?: TextStart,
): Promise<{ text: TextFile; isUtf8: boolean }> {
  const { head, textBytes } = start ?? (await readTextStart({ ...file, ...form }, HEAD_BYTES));
  const header = findHeader(head, head.length === textBytes, { ...options, source: file.name });
  return {
    text: { ...bareFile(file), textBytes, ...form, header },
    isUtf8: form.encodingKnown || isUtf8(head.subarray(0, header.dataStart)),
  };
}

/** Null unless what it holds looks like UTF-8 text. */
async function openGzipped(file: SourceFile, options: TextOptions): Promise<TextFile | null> {
  const start = await readTextStart({ ...file, gzipped: true }, HEAD_BYTES);
  const known = options.encoding ?? provenEncoding(start.head);
  if ((formatOf(start.head) ?? tableFormatOf(start.head)) !== null || !namesUtf8(known ?? UTF8)) return null;
  const opened = await withHeader(file, options, { gzipped: true, encodingKnown: known !== null }, start);
  return opened.isUtf8 ? opened.text : null;
}

/**
 * Turns a file as it was given into UTF-8 text with a known header. A file that may be UTF-8 is taken for it and not
 * read here: the scan checks every byte anyway, and `settleEncoding` is for when it finds one that is not.
 */
export async function openText(job: Job, given: SourceFile, options: TextOptions): Promise<TextFile> {
  const streamed = options.keepGzip === true && (await isGzip(given)) ? await openGzipped(given, options) : null;
  if (streamed) return streamed;
  const plain = await unpack(job, given);
  const converted = await openConverted(job, plain, given.partition);
  if (converted) return converted;
  const known = options.encoding ?? provenEncoding(await readStart(plain, 256));
  const file = known === null ? plain : await toUtf8(job, plain, known);
  const opened = await withHeader(file, options, { gzipped: false, encodingKnown: known !== null });
  return opened.isUtf8 ? opened.text : settleEncoding(job, file, options);
}

export async function settleEncoding(job: Job, unsure: SourceFile, options: TextOptions): Promise<TextFile> {
  const plain = await unpack(job, unsure);
  const file = await toUtf8(job, plain, await weighEncoding(job, plain));
  return (await withHeader(file, options, { gzipped: false, encodingKnown: true })).text;
}
