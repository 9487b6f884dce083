import {
  answeredLayout,
  BaliseError,
  checkRenames,
  cleanName,
  fewOf,
  findName,
  formatList,
  hasPosition,
  indexOfName,
  isWholeRowKey,
  lackingNames,
  meaningOf,
  presetOf,
  profileOf,
  quoted,
  renamed,
  settleReading,
  typedList,
  unionOfNames,
  withFields,
  type Finding,
  type ProfileChoice,
  type Question,
} from '#core';
import { doubtsAboutText } from '../csv/doubts.js';
import { encodingFindings, type TextFile } from '../csv/open-text.js';
import { settleDoubts } from '../doubt.js';
import type { Fetched } from '../fetch/locate.js';
import { bareFile, type SourceFile } from '../files/source-file.js';
import type { Dump, Expectation, Part } from './dump.js';
import { isTransformed, keyInputsOf, planTransform } from './plan-transform.js';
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
  if (nearest === undefined || preset === undefined || rename === false || reading?.transform !== undefined) return [];
  return unionOfNames(
    ...texts.map(({ header }) => preset.renames(nearest.columns, renamed(header.names, reading?.rename))),
  );
}

/** Where a file has the key. A file that lacks it, since a transform will compute it, is given a column that is seldom empty. */
function keyFieldsOf(
  { glimpse: { sample } }: TextFile,
  names: readonly string[],
  key: readonly string[] | null,
): number[] {
  const fields = key?.map((name) => indexOfName(names, name)) ?? [-1];
  if (!fields.includes(-1)) return fields;
  const variety = names.map((_, field) => new Set(sample.map((row) => row.at(field)?.trim()).filter(Boolean)).size);
  return [variety.indexOf(Math.max(...variety))];
}

/** GeoJSON's points give the rows their position, unless the profile or other columns do. */
function profileFor(
  texts: readonly TextFile[],
  columns: readonly string[],
  profile: ProfileChoice | undefined,
): ProfileChoice | undefined {
  const geometry = texts.some(({ rows }) => rows?.hasPoints === true) ? findName(columns, 'geometry') : undefined;
  const isOpen = profileOf(profile ?? {}).position === undefined && !hasPosition(meaningOf({ profile }), columns);
  return geometry !== undefined && isOpen ? withFields(profile, { position: geometry }) : profile;
}

/** The key that every file has. */
async function commonKey(texts: readonly TextFile[], expected: Expectation): Promise<readonly string[]> {
  const key = await requireKey(texts[0], expected.key, expected);
  for (const text of texts.slice(1)) await requireKey(text, key, expected);
  return key;
}

/** What a dump's opened files make as one table. */
export async function describeDump(
  texts: readonly TextFile[],
  given: Expectation,
  fetched: Fetched,
  signal: AbortSignal,
): Promise<Omit<Dump, 'revise'>> {
  if (given.strict === true) texts.forEach(refuseGuessedEncoding);
  const rename = standardRenames(texts, given);
  // GeoJSON's features are found again each day. Any other list is the one for good.
  const path = texts.find(({ rows }) => rows?.path !== undefined && rows.areFeatures !== true)?.rows?.path;
  const reading = settleReading({ rename, rows: given.reading?.rows ?? path }, given.reading);
  for (const { name, header } of texts) checkRenames(name, header.names, reading?.rename);
  const headers = texts.map(({ header }) => renamed(header.names, reading?.rename));
  const spellings = unionOfNames(given.spellings, ...headers);
  const spell = (name: string): string => findName(spellings, name) ?? name;
  const ignore = (given.ignore ?? []).map(cleanName).map(spell);
  const isIgnored = (name: string): boolean => findName(ignore, name) !== undefined;
  const duplicates = given.duplicates ?? (isWholeRowKey(given.key) ? 'keep' : 'first');
  const expected = { ...given, reading, ignore, duplicates };
  const names = unionOfNames(...headers);
  const inputs = names.filter((name) => !isIgnored(name)).map(spell);

  const planned =
    isTransformed(expected) && inputs.length > 0 ? await planTransform(inputs, expected, signal) : undefined;
  const key = unionOfNames(planned?.key ?? (await commonKey(texts, expected)).map(spell));
  if (key.length === 0 || key.some(isIgnored))
    throw new BaliseError(
      'USAGE',
      'The key must have a column, and none that is ignored.',
      'Check --key and --ignore.',
    );
  const parts = texts.map((text, i): Part => {
    const { header, gzipped, textBytes, encodingKnown, rows } = text;
    if (!rows) refuseLostPartition(fetched.files[i], [...header.names, ...headers[i], ...ignore]);
    const layout = {
      ...header,
      ...(headers[i] !== header.names && { renamed: headers[i] }),
      columns: headers[i].map((name) => (isIgnored(name) ? null : spell(name))),
      keyFields: keyFieldsOf(text, headers[i], planned ? keyInputsOf(planned.transform, key) : key),
      ...(planned && { keyless: true }),
      ...answeredLayout(reading),
    };
    return { ...bareFile(text), gzipped, textBytes, encodingKnown, rows, layout };
  });
  const doubts = [
    ...(fetched.doubts ?? []),
    ...texts.flatMap((text, i) => doubtsAboutText(text, parts[i].layout, reading ?? {}, isWholeRowKey(key))),
  ];
  const columns = planned?.transform.outputs.map(({ name }) => name) ?? inputs;
  const chosen: Finding[] = rename.length > 0 ? [{ code: 'standard-renames', rename }] : [];
  if (path !== undefined && given.reading?.rows === undefined) chosen.push({ code: 'rows-found', path });
  return {
    ...fetched,
    parts,
    transform: planned?.transform,
    columns,
    names: unionOfNames(names, columns),
    glimpses: texts.map(({ glimpse }) => glimpse),
    findings: [...fetched.findings, ...fewOf(texts.flatMap(encodingFindings)), ...chosen],
    checkDoubts: (scanned) =>
      settleDoubts([...doubts, ...scanned], reading?.asIs, given.spellings.length > 0 ? noteOnEarlierDays : undefined),
    settings: { key, ignore, duplicates, profile: profileFor(texts, columns, given.profile), reading },
  };
}
