import { isUtf8 } from 'node:buffer';
import {
  findHeader,
  lackingNames,
  lineOfHeader,
  packedHeader,
  type Finding,
  type Header,
  type HeaderSearch,
  type ReadingSettings,
} from '#core';
import type { Job } from '#runtime';
import { readStart } from '../files/read-source.js';
import { bareFile, type SourceFile, type TextSource } from '../files/source-file.js';
import type { OpenRequest, RowSource, RowsWanted } from '../formats/format.js';
import { formatIn } from '../formats/registry.js';
import { isBlank, openRows } from '../formats/rows.js';
import { formatOf } from '../unpack/format-of.js';
import { readTextStart, type TextStart } from '../unpack/gunzip.js';
import { isGzip, unpack } from '../unpack/unpack.js';
import { inUtf8, isLegacy, namesUtf8, provenEncoding, toUtf8, UTF8, type Guess } from './encoding.js';
import { findFooter, NO_FOOTER } from './footer.js';
import { glimpseOf, NO_GLIMPSE, type Glimpse } from './glimpse.js';

/** An opened file. */
export interface TextFile extends TextSource {
  /** Set unless it is CSV. Its header then describes its rows once they are packed. */
  readonly rows?: RowSource;
  readonly header: Header;
  /** If the header is not one that was asked for, the first line that would be. */
  readonly headerLine: number | null;
  /** What follows its `size` in the file, and is not to be read. */
  readonly footerBytes: number;
  /** The encoding that it was read in, if that is a guess. */
  readonly guessedEncoding: Guess | null;
  readonly glimpse: Glimpse;
}

export interface TextOptions
  extends
    Omit<HeaderSearch, 'source'>,
    Pick<ReadingSettings, 'skipFooter' | 'legacyEncoding' | 'member' | 'valueRules' | 'rows' | 'flatten' | 'asIs'>,
    Pick<RowsWanted, 'storedColumns'>,
    Partial<Pick<OpenRequest, 'ignore' | 'chunkBytes' | 'columnsIfEmpty'>> {
  readonly encoding?: string;
  /**
   * For the scan of a dump, which must read an ordinary day only once. Gzipped text is left as it is, and what starts as
   * UTF-8 is taken for it: the scan checks every byte anyway, and asks for `settleEncoding` if it meets one that is not.
   */
  readonly isForScan?: boolean;
  /** Beside what `accepts` asks for, the columns that must be found before the scan, if the file has them. */
  readonly needed?: readonly string[];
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
      guessedEncoding: null,
      glimpse: glimpseOf(head.subarray(0, size), head.length >= size, header, !options.columns, footer.lines),
    },
    isUtf8: form.encodingKnown || isUtf8(head.subarray(0, header.dataStart)),
  };
}

/** Null unless what it holds looks like UTF-8 text. */
async function openGzipped(file: SourceFile, options: TextOptions): Promise<TextFile | null> {
  const start = await readTextStart({ ...file, gzipped: true }, HEAD_BYTES);
  if (options.columnsIfEmpty && isBlank(start.head)) return null;
  const known = options.encoding ?? provenEncoding(start.head);
  if ((formatOf(start.head) ?? formatIn(start.head) ?? null) !== null || !namesUtf8(known ?? UTF8)) return null;
  const opened = await withHeader(file, options, { gzipped: true, encodingKnown: known !== null }, start);
  return opened.isUtf8 ? opened.text : null;
}

const CHUNK_BYTES = 32 << 20;

/** The scan learns of a sparse file's later columns as it goes. Any other reader must know them all at first. */
function requestOf({
  valueRules = 2,
  ignore = [],
  chunkBytes = CHUNK_BYTES,
  needed = [],
  isForScan,
  accepts,
  rows: path,
  storedColumns,
  asIs = [],
  flatten = false,
  columnsIfEmpty,
}: TextOptions): OpenRequest {
  const areEnough = (names: readonly string[]): boolean =>
    isForScan === true && accepts(names) && lackingNames(needed, names).length === 0;
  const rows = { path, storedColumns, isOneRow: asIs.includes('one-row') };
  return { valueRules, ignore, chunkBytes, areEnough, rows, flatten, columnsIfEmpty };
}

export function fileOfRows(file: SourceFile, rows: RowSource): TextFile {
  const text = { ...bareFile(file), gzipped: false, encodingKnown: true, textBytes: rows.textBytes };
  return {
    ...text,
    rows,
    header: packedHeader(rows.columns),
    headerLine: null,
    footerBytes: 0,
    guessedEncoding: null,
    glimpse: NO_GLIMPSE,
  };
}

/** Unpacks a file as it was given, and finds its format and its columns. CSV is turned into UTF-8. */
export async function openText(job: Job, given: SourceFile, options: TextOptions): Promise<TextFile> {
  // A legacy encoding is for what is not Unicode, whether it is named now or remembered.
  if (options.encoding !== undefined && (await isLegacy(options.encoding)))
    return openText(job, given, { ...options, encoding: undefined, legacyEncoding: options.encoding });
  // A footer is found from the end, which a stream does not show.
  const mayStream = options.isForScan === true && options.skipFooter === undefined;
  const streamed = mayStream && (await isGzip(given)) ? await openGzipped(given, options) : null;
  if (streamed) return streamed;
  const plain = await unpack(job, given, options.member);
  if (plain.isSheet === true) return openSheet(plain, options);
  const proven = provenEncoding(await readStart(plain, 256));
  // JSON is UTF-8, but Windows's tools write it in UTF-16.
  const unicode =
    proven === null || namesUtf8(proven) ? plain : { ...(await toUtf8(job, plain, proven)), member: plain.member };
  const rows = await openRows(job, given, unicode, requestOf(options));
  if (rows) return fileOfRows(unicode, rows);
  if (unicode !== plain && options.encoding === undefined) return decoded(job, unicode, UTF8, options);
  const known = options.encoding ?? proven;
  if (known !== null) return decoded(job, plain, known, options);
  const assumed =
    options.isForScan === true && (await withHeader(plain, options, { gzipped: false, encodingKnown: false }));
  return assumed && assumed.isUtf8 ? assumed.text : inItsEncoding(job, plain, options);
}

/** Balise itself wrote the sheet's CSV, so nothing is in doubt about its marks. What its rows hold is judged as in any file. */
async function openSheet(sheet: SourceFile, options: TextOptions): Promise<TextFile> {
  const dialect = { delimiter: ',', quote: undefined, escape: undefined, ragged: true };
  const { text } = await withHeader(sheet, { ...options, ...dialect }, { gzipped: false, encodingKnown: true });
  return {
    ...text,
    header: { ...text.header, isSheet: true },
    glimpse: { ...text.glimpse, padding: null, singleQuotes: null },
  };
}

async function decoded(job: Job, plain: SourceFile, encoding: string, options: TextOptions): Promise<TextFile> {
  return (await withHeader(await toUtf8(job, plain, encoding), options, { gzipped: false, encodingKnown: true })).text;
}

async function inItsEncoding(job: Job, plain: SourceFile, options: TextOptions): Promise<TextFile> {
  const { file, guess } = await inUtf8(job, plain, options.legacyEncoding);
  return { ...(await decoded(job, file, UTF8, options)), guessedEncoding: guess };
}

/** Opens again a file that was only assumed to be UTF-8. */
export async function settleEncoding(job: Job, assumed: TextFile, options: TextOptions): Promise<TextFile> {
  const plain = await unpack(job, { ...bareFile(assumed), size: assumed.size + assumed.footerBytes });
  return inItsEncoding(job, plain, options);
}

export function encodingFindings({ name, guessedEncoding }: TextFile): Finding[] {
  return guessedEncoding === null ? [] : [{ code: 'guessed-encoding', file: name, ...guessedEncoding }];
}
