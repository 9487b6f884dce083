import { isUtf8 } from 'node:buffer';
import { findHeader, lineOfHeader, type Header, type HeaderSearch, type ReadingSettings } from '#core';
import type { Job } from '#runtime';
import { openConverted } from '../convert/convert.js';
import { tableFormatOf } from '../convert/table-format.js';
import { readStart } from '../files/read-source.js';
import { bareFile, type SourceFile, type TextSource } from '../files/source-file.js';
import { readTextStart, type TextStart } from '../unpack/gunzip.js';
import { formatOf, isGzip, unpack } from '../unpack/unpack.js';
import { namesUtf8, provenEncoding, toUtf8, UTF8, weighEncoding } from './encoding.js';
import { findFooter, NO_FOOTER } from './footer.js';
import { glimpseOf, NO_GLIMPSE, type Glimpse } from './glimpse.js';

export interface TextFile extends TextSource {
  readonly header: Header;
  /** If the header is not one that was asked for, the first line that would be. */
  readonly headerLine: number | null;
  /** What follows its `size` in the file, and is not to be read. */
  readonly footerBytes: number;
  readonly isEncodingGuessed: boolean;
  readonly glimpse: Glimpse;
}

export interface TextOptions
  extends Omit<HeaderSearch, 'source'>, Pick<ReadingSettings, 'skipFooter' | 'legacyEncoding'> {
  readonly encoding?: string;
  /** Leave gzipped UTF-8 as it is, for a reader that takes it as a stream. */
  readonly keepGzip?: boolean;
}

/** The header must end within these. */
const HEAD_BYTES = (1 << 20) + (1 << 16);

async function withHeader(
  file: SourceFile,
  options: TextOptions,
  form: Pick<TextSource, 'gzipped' | 'encodingKnown'>,
  start?: TextStart,
): Promise<{ text: TextFile; isUtf8: boolean }> {
  const { head, textBytes } = start ?? (await readTextStart({ ...file, ...form }, HEAD_BYTES));
  const [isWhole, search] = [head.length === textBytes, { ...options, source: file.name }];
  const header = findHeader(head, isWhole, search);
  const footer = options.skipFooter === undefined ? NO_FOOTER : await findFooter(file, header, options.skipFooter);
  const size = textBytes - footer.bytes;
  return {
    text: {
      ...bareFile(file),
      ...form,
      size: file.size - footer.bytes,
      textBytes: size,
      header,
      headerLine: options.accepts(header.names) || options.columns ? null : lineOfHeader(head, isWhole, search),
      footerBytes: footer.bytes,
      isEncodingGuessed: false,
      glimpse: glimpseOf(head.subarray(0, size), head.length >= size, header, options.skip ?? 0, footer.lines),
    },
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
  // A footer is found from the end, which a stream does not show.
  const mayStream = options.keepGzip === true && options.skipFooter === undefined;
  const streamed = mayStream && (await isGzip(given)) ? await openGzipped(given, options) : null;
  if (streamed) return streamed;
  const plain = await unpack(job, given);
  const converted = await openConverted(job, plain, given.partition);
  if (converted)
    return { ...converted, headerLine: null, footerBytes: 0, isEncodingGuessed: false, glimpse: NO_GLIMPSE };
  const known = options.encoding ?? provenEncoding(await readStart(plain, 256));
  const file = known === null ? plain : await toUtf8(job, plain, known);
  const opened = await withHeader(file, options, { gzipped: false, encodingKnown: known !== null });
  return opened.isUtf8 ? opened.text : settleEncoding(job, opened.text, options);
}

export async function settleEncoding(job: Job, unsure: TextFile, options: TextOptions): Promise<TextFile> {
  const plain = await unpack(job, { ...bareFile(unsure), size: unsure.size + unsure.footerBytes });
  const weighed = await weighEncoding(job, plain);
  const file = await toUtf8(job, plain, weighed === UTF8 ? UTF8 : (options.legacyEncoding ?? weighed));
  const { text } = await withHeader(file, options, { gzipped: false, encodingKnown: true });
  return { ...text, isEncodingGuessed: weighed !== UTF8 && options.legacyEncoding === undefined };
}
