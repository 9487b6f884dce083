import { isUtf8 } from 'node:buffer';
import { findHeader, MAX_RECORD_BYTES, type Header, type HeaderSearch } from '#core';
import type { Job } from '#runtime';
import { readStart, type SourceFile } from '../files/source-file.js';
import type { Follower } from '../files/spool.js';
import { unpack } from '../unpack/unpack.js';
import { namesUtf8, provenEncoding, toUtf8, UTF8, weighEncoding } from './encoding.js';

export interface TextFile extends SourceFile {
  readonly header: Header;
  readonly encodingKnown: boolean;
}

export interface TextOptions extends Omit<HeaderSearch, 'source'> {
  readonly encoding?: string;
}

function readHeader(file: SourceFile, search: Omit<HeaderSearch, 'source'>): { header: Header; utf8: boolean } {
  const head = readStart(file, MAX_RECORD_BYTES + (1 << 16));
  const header = findHeader(head, head.length === file.size, { ...search, source: file.name });
  return { header, utf8: isUtf8(head.subarray(0, header.dataStart)) };
}

/**
 * Turns a file as it was given into UTF-8 text with a known header. A file that may be UTF-8 is taken for it and not
 * read here: the scan checks every byte anyway, and `settleEncoding` is for when it finds one that is not.
 */
export async function openText(
  job: Job,
  given: SourceFile,
  { encoding, ...search }: TextOptions,
  follow?: Follower<TextFile>,
): Promise<TextFile> {
  const plain = await unpack(job, given, async (start, sizes) => {
    const known = encoding ?? provenEncoding(start);
    if (follow === undefined || !namesUtf8(known ?? UTF8)) return;
    const { header, utf8 } = readHeader(start, search);
    if (utf8) await follow({ ...start, header, encodingKnown: known !== null }, sizes);
  });
  const known = encoding ?? provenEncoding(plain);
  const file = known === null ? plain : await toUtf8(job, plain, known);
  const { header, utf8 } = readHeader(file, search);
  return known !== null || utf8
    ? { ...file, header, encodingKnown: known !== null }
    : settleEncoding(job, file, search);
}

export async function settleEncoding(
  job: Job,
  unsure: SourceFile,
  search: Omit<HeaderSearch, 'source'>,
): Promise<TextFile> {
  const { name, path, size, identity } = await toUtf8(job, unsure, await weighEncoding(job, unsure));
  const file = { name, path, size, identity };
  return { ...file, header: readHeader(file, search).header, encodingKnown: true };
}
