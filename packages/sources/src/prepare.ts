import {
  answeredLayout,
  BaliseError,
  checkDelimiter,
  cleanName,
  DEFAULT_KEYS,
  fewOf,
  findName,
  flagsOf,
  formatList,
  indexOfName,
  inParallel,
  lackingNames,
  profileOf,
  quoted,
  settleReading,
  typedList,
  unionOfNames,
  type Finding,
  type Layout,
  type ProfileChoice,
  type Question,
  type ReadingOptions,
  type ReadingSettings,
  type Settings,
  type TableOptions,
} from '#core';
import type { Job } from '#runtime';
import { doubtsAboutText, withHeaderHint } from './csv/doubts.js';
import type { Glimpse } from './csv/glimpse.js';
import { encodingFindings, fileOfRows, settleEncoding, type TextFile } from './csv/open-text.js';
import { settleDoubts, type Doubt } from './doubt.js';
import type { Fetched } from './fetch/locate.js';
import { bareFile, type SourceFile, type TextSource } from './files/source-file.js';
import { withColumns } from './formats/rows.js';
import { keyIn, openAll, textOptionsOf } from './open-files.js';
import { checkGzip, isGzip } from './unpack/unpack.js';

/** How to read a dump. What is left out is detected, or else taken from the store. */
export interface ReadOptions extends ReadingOptions, Pick<TableOptions, 'key' | 'duplicates' | 'ignore'> {}

/** One file of a dump. */
export interface Part extends TextSource, Pick<TextFile, 'rows'> {
  readonly layout: Layout;
}

/** One day's files, ready to be scanned. */
export interface Dump extends Fetched {
  readonly parts: readonly Part[];
  readonly settings: Settings;
  readonly columns: readonly string[];
  /** For each part, what its first rows look like. */
  readonly glimpses: readonly Glimpse[];
  /** Refuses the dump if it is surely misread, by these doubts from its scan or by earlier ones. Gives the rest as findings. */
  checkDoubts(scanned: readonly Doubt[]): Finding[];
  /**
   * The same dump, with what a scan has learnt of some parts, by position: the columns that a sparse file's later rows have,
   * or with none, that a CSV file is not UTF-8.
   */
  revise(learnt: ReadonlyMap<number, readonly string[]>): Promise<Dump>;
}

export interface Expectation extends ReadOptions {
  /** Names as the store already spells them. */
  readonly spellings: readonly string[];
  readonly keyHint: string;
  /** How the store read the nearest day. */
  readonly reading?: ReadingSettings;
  readonly profile?: ProfileChoice;
  /** The files go to the scan, which takes gzip as a stream and checks the encoding as it goes. */
  readonly isForScan?: boolean;
  /** Refuse a file whose encoding is a guess. */
  readonly strict?: boolean;
  /** The files hold only changed rows, and may have none. */
  readonly delta?: boolean;
  readonly chunkBytes?: number;
}

export async function prepare(job: Job, fetched: Fetched, expected: Expectation): Promise<Dump> {
  const { files } = fetched;
  const { key, isForScan, chunkBytes } = expected;
  const [ignore, needed] = [expected.ignore?.map(cleanName), profileOf(expected.profile ?? {}).groups];
  const columnsIfEmpty = expected.delta === true ? (key ?? DEFAULT_KEYS.slice(0, 1)) : undefined;
  const encoding = expected.encoding === false ? undefined : expected.encoding;
  const reading = settleReading(expected, expected.reading);
  const delimiter = expected.delimiter === undefined ? undefined : checkDelimiter(expected.delimiter);
  const search = textOptionsOf({ ...reading, key, delimiter });
  const assemble = (texts: readonly TextFile[]): Dump => ({
    ...fetched,
    ...describe(texts, { ...expected, reading }, fetched),
    async revise(learnt) {
      const revised = async ([i, text]: [number, TextFile]): Promise<TextFile> => {
        const columns = learnt.get(i);
        if (columns === undefined) return text;
        return text.rows ? fileOfRows(text, withColumns(text, text.rows, columns)) : settleEncoding(job, text, search);
      };
      return assemble(await inParallel([...texts.entries()], revised, 1));
    },
  });

  try {
    return assemble(
      await openAll(job, files, {
        ...reading,
        key,
        delimiter,
        encoding,
        isForScan,
        columnsIfEmpty,
        ignore,
        needed,
        chunkBytes,
      }),
    );
  } catch (error) {
    // Damage further on in a gzip stream may be why its start made no sense, and is then what to report.
    const isAboutText = error instanceof BaliseError && ['KEY_MISSING', 'BAD_HEADER'].includes(error.code);
    if (isAboutText && isForScan === true) for (const file of files) if (await isGzip(file)) await checkGzip(job, file);
    const remembered = flagsOf(expected.reading ?? {}).filter((flag) => flagsOf(reading ?? {}).includes(flag));
    if (!isAboutText || remembered.length === 0) throw error;
    const flags = remembered.map((flag) => `--${flag}`).join(', ');
    throw error.withHint(
      `The store remembers ${flags}; if the file’s form has changed, --no-${remembered[0]} forgets that. ${error.hint}`,
    );
  }
}

function requireKey(text: TextFile, wanted: readonly string[] | undefined, hint: string): readonly string[] {
  const { name, header } = text;
  const key = keyIn(header.names, wanted);
  if (key !== null) return key;
  const lacking = wanted && formatList(lackingNames(wanted, header.names));
  const seen = header.names.slice(0, 40).map((column) => JSON.stringify(column.slice(0, 40)));
  throw new BaliseError(
    'KEY_MISSING',
    `${name} has no key column: its header lacks ${lacking ?? DEFAULT_KEYS.join(', ')}. It has ${seen.join(', ')}.`,
    text.rows ? hint : withHeaderHint(text, hint),
  );
}

function refuseGuessedEncoding({ name, guessedEncoding }: TextFile): void {
  if (guessedEncoding === null) return;
  throw new BaliseError(
    'BAD_ENCODING',
    `${name} is not UTF-8. It seems to be ${guessedEncoding.encoding}, which gives ${guessedEncoding.examples.map(quoted).join(', ')}, and --strict stores no guess.`,
    `If that is right, pass --encoding ${guessedEncoding.encoding} to confirm it. If not, name another encoding. The store remembers it.`,
  );
}

/** Only Parquet and NDJSON gain the columns that their folders name. A CSV file must have them itself. */
function refuseLostPartition({ name, partition = {} }: SourceFile, known: readonly string[]): void {
  const lost = lackingNames(Object.keys(partition), known);
  if (lost.length === 0) return;
  throw new BaliseError(
    'AMBIGUOUS',
    `The folders of ${name} give it the column ${formatList(lost)}, which a CSV file cannot gain.`,
    `If it matters, write it in the files, or give them as Parquet or NDJSON. If not, pass --ignore ${typedList(lost)}.`,
  );
}

/** What an answer does to a store whose earlier days may have been misread in the same way. */
function noteOnEarlierDays(question: Question): string {
  const remembered = 'The store remembers either answer.';
  if (question === 'header')
    return `${remembered} If earlier days were stored under those names, --columns also needs --rekey --key NAME.`;
  return ['first-row', 'last-row', 'marked-rows'].includes(question)
    ? `${remembered} Earlier days stay as they were read: a row of theirs that is now left out is a delete.`
    : remembered;
}

function describe(
  texts: readonly TextFile[],
  expected: Expectation,
  fetched: Fetched,
): Pick<Dump, 'parts' | 'settings' | 'columns' | 'glimpses' | 'findings' | 'checkDoubts'> {
  const { reading } = expected;
  if (expected.strict === true) texts.forEach(refuseGuessedEncoding);
  const spellings = unionOfNames(expected.spellings, ...texts.map(({ header }) => header.names));
  const spell = (name: string): string => findName(spellings, name) ?? name;
  const key = unionOfNames(requireKey(texts[0], expected.key, expected.keyHint).map(spell));
  const ignore = (expected.ignore ?? []).map(cleanName).map(spell);
  if (key.length === 0 || key.some((name) => findName(ignore, name) !== undefined)) {
    throw new BaliseError(
      'USAGE',
      'The key must have a column, and none that is ignored.',
      'Check --key and --ignore.',
    );
  }
  const parts = texts.map((text, i): Part => {
    requireKey(text, key, expected.keyHint);
    if (!text.rows) refuseLostPartition(fetched.files[i], [...text.header.names, ...ignore]);
    const { header, gzipped, textBytes, encodingKnown, rows } = text;
    const columns = header.names.map((name) => (findName(ignore, name) === undefined ? spell(name) : null));
    const keyFields = key.map((name) => indexOfName(header.names, name));
    return {
      ...bareFile(text),
      gzipped,
      textBytes,
      encodingKnown,
      rows,
      layout: { ...header, columns, keyFields, ...answeredLayout(reading) },
    };
  });
  const columns = unionOfNames(...parts.map(({ layout }) => layout.columns.filter((name) => name !== null)));
  const doubts = [
    ...(fetched.doubts ?? []),
    ...texts.flatMap((text, i) => doubtsAboutText(text, parts[i].layout, reading ?? {})),
  ];
  return {
    parts,
    columns,
    glimpses: texts.map(({ glimpse }) => glimpse),
    findings: [...fetched.findings, ...fewOf(texts.flatMap(encodingFindings))],
    checkDoubts: (scanned) =>
      settleDoubts(
        [...doubts, ...scanned],
        reading?.asIs,
        expected.spellings.length > 0 ? noteOnEarlierDays : undefined,
      ),
    settings: { key, ignore, duplicates: expected.duplicates ?? 'first', profile: expected.profile, reading },
  };
}
