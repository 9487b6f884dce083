import {
  answeredLayout,
  BaliseError,
  checkRenames,
  cleanName,
  fewOf,
  findName,
  formatList,
  indexOfName,
  lackingNames,
  presetOf,
  quoted,
  renamed,
  settleReading,
  typedList,
  unionOfNames,
  type Finding,
  type Question,
} from '#core';
import { doubtsAboutText } from '../csv/doubts.js';
import { encodingFindings, type TextFile } from '../csv/open-text.js';
import { settleDoubts } from '../doubt.js';
import type { Fetched } from '../fetch/locate.js';
import { bareFile, type SourceFile } from '../files/source-file.js';
import type { Dump, Expectation, Part } from './dump.js';
import { requireKey } from './require-key.js';

function refuseGuessedEncoding({ name, guessedEncoding }: TextFile): void {
  if (guessedEncoding === null) return;
  throw new BaliseError(
    'BAD_ENCODING',
    `${name} is not UTF-8. It seems to be ${guessedEncoding.encoding}, which gives ${guessedEncoding.examples.map(quoted).join(', ')}, and --strict stores no guess.`,
    `If that is right, pass --encoding ${guessedEncoding.encoding} to confirm it. If not, name another encoding. The store remembers it.`,
    { flags: `--encoding ${guessedEncoding.encoding}` },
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

/** The renames that a preset knows of, between the files' version of its standard and the store's. */
function standardRenames(texts: readonly TextFile[], { nearest, rename, reading }: Expectation): string[] {
  const preset = nearest && presetOf(nearest);
  if (nearest === undefined || preset === undefined || rename === false) return [];
  return unionOfNames(
    ...texts.map(({ header }) => preset.renames(nearest.columns, renamed(header.names, reading?.rename))),
  );
}

/** What a dump's opened files make as one table. */
export async function describeDump(
  texts: readonly TextFile[],
  given: Expectation,
  fetched: Fetched,
): Promise<Omit<Dump, 'revise'>> {
  if (given.strict === true) texts.forEach(refuseGuessedEncoding);
  const rename = standardRenames(texts, given);
  const reading = settleReading({ rename }, given.reading);
  const expected = { ...given, reading };
  for (const { name, header } of texts) checkRenames(name, header.names, reading?.rename);
  const headers = texts.map(({ header }) => renamed(header.names, reading?.rename));
  const spellings = unionOfNames(expected.spellings, ...headers);
  const spell = (name: string): string => findName(spellings, name) ?? name;
  const key = unionOfNames((await requireKey(texts[0], expected.key, expected)).map(spell));
  const ignore = (expected.ignore ?? []).map(cleanName).map(spell);
  const isIgnored = (name: string): boolean => findName(ignore, name) !== undefined;
  if (key.length === 0 || key.some(isIgnored))
    throw new BaliseError(
      'USAGE',
      'The key must have a column, and none that is ignored.',
      'Check --key and --ignore.',
    );
  for (const text of texts) await requireKey(text, key, expected);

  const parts = texts.map((text, i): Part => {
    const [{ header, gzipped, textBytes, encodingKnown, rows }, names] = [text, headers[i]];
    if (!rows) refuseLostPartition(fetched.files[i], [...header.names, ...names, ...ignore]);
    const layout = {
      ...header,
      ...(names !== header.names && { renamed: names }),
      columns: names.map((name, field) => (isIgnored(name) || isIgnored(header.names[field]) ? null : spell(name))),
      keyFields: key.map((name) => indexOfName(names, name)),
      ...answeredLayout(reading),
    };
    return { ...bareFile(text), gzipped, textBytes, encodingKnown, rows, layout };
  });
  const doubts = [
    ...(fetched.doubts ?? []),
    ...texts.flatMap((text, i) => doubtsAboutText(text, parts[i].layout, reading ?? {})),
  ];
  const renaming: Finding[] = rename.length > 0 ? [{ code: 'standard-renames', rename }] : [];
  return {
    ...fetched,
    parts,
    columns: unionOfNames(...parts.map(({ layout }) => layout.columns.filter((name) => name !== null))),
    names: unionOfNames(...headers, ...texts.map(({ header }) => header.names)),
    glimpses: texts.map(({ glimpse }) => glimpse),
    findings: [...fetched.findings, ...fewOf(texts.flatMap(encodingFindings)), ...renaming],
    checkDoubts: (scanned) =>
      settleDoubts(
        [...doubts, ...scanned],
        reading?.asIs,
        expected.spellings.length > 0 ? noteOnEarlierDays : undefined,
      ),
    settings: { key, ignore, duplicates: expected.duplicates ?? 'first', profile: expected.profile, reading },
  };
}
