import { compareText, Tally } from '#core';
import { renderGroups, type RowsOf } from '../documents.js';
import { sqlStage } from '../task-sql.js';
import { lpiEntry, type LpiEntry, type Organisation } from './lpi-entry.js';
import { pafEntry, type PafEntry } from './paf-entry.js';
import { rowParser, type RowOf, type TableName } from './tables.js';
import { firstOf, wordsOf } from './text.js';

const HISTORICAL = 8;
const SCHEME = 'AddressBase Premium Classification Scheme';
const NO_ORGANISATION: Organisation = { organisation: '', legalName: '' };

export interface Selection {
  readonly skinny: boolean;
  readonly hybridNoHist: boolean;
  readonly custCodes?: readonly number[];
}

type Read = <Name extends TableName>(table: Name) => RowOf<Name>[];

/** Why a property is left out; null if it is kept. */
function objection(
  blpu: RowOf<'blpu'>,
  codes: readonly string[],
  { skinny, hybridNoHist, custCodes }: Selection,
): string | null {
  if (custCodes && !custCodes.includes(blpu.localCustodianCode ?? NaN)) return 'another custodian';
  if (hybridNoHist && blpu.logicalStatus === HISTORICAL) return 'historical';
  if (hybridNoHist && !codes.some((code) => code !== '' && code !== 'DUMMY')) return 'unclassified';
  return skinny && blpu.addressBasePostal === 'N' && !codes.some((code) => code.startsWith('R'))
    ? 'neither postal nor residential'
    : null;
}

function lpiEntries(blpu: RowOf<'blpu'>, read: Read, { skinny, hybridNoHist }: Selection): LpiEntry[] {
  const organisations = read('organisation').sort(
    (a, b) => compareText(a.organisation, b.organisation) || compareText(a.legalName, b.legalName),
  );
  const rank = ({ lpiLogicalStatus, language }: RowOf<'lpi'>): number =>
    2 * (lpiLogicalStatus ?? 1000) + (language === 'ENG' ? 0 : 1);
  return read('lpi')
    .filter(({ lpiLogicalStatus }) => !hybridNoHist || lpiLogicalStatus !== HISTORICAL)
    .sort(
      (a, b) =>
        rank(a) - rank(b) || compareText(a.lpiKey, b.lpiKey) || compareText(a.streetDescriptor, b.streetDescriptor),
    )
    .flatMap((lpi) =>
      (organisations.length > 0 ? organisations : [NO_ORGANISATION]).map((organisation) =>
        lpiEntry(blpu, lpi, organisation, skinny),
      ),
    );
}

/** The fields that are drawn from whichever address has them. */
function summary(lpi: readonly LpiEntry[], paf: readonly PafEntry[]): { postcode: string; [field: string]: unknown } {
  const postal = paf.at(0);
  const council = [lpi.find(({ language }) => language === 'ENG') ?? lpi[0], lpi[0]];
  const postcode = firstOf(postal?.postcode, lpi[0].postcodeLocator);
  const street = firstOf(
    postal?.thoroughfare,
    ...council.map((each) => each.streetDescriptor),
    ...council.map(({ mixedNagStart }) => mixedNagStart && `(${mixedNagStart})`),
  );
  const town = firstOf(
    postal?.dependentLocality,
    ...council.map((each) => each.locality),
    ...council.map((each) => each.townName),
    postal?.postTown,
  );
  const texts = [
    ...lpi.flatMap((each) => [each.mixedNag, each.mixedWelshNag]),
    ...paf.flatMap((each) => [each.mixedPaf, each.mixedWelshPaf]),
  ];
  return {
    postcode,
    fromSource: 'EW',
    countryCode: lpi[0].country,
    postTown: postal?.postTown ?? null,
    postcodeStreetTown: [postcode, street, town].join('_').replace(/[.']/g, ''),
    mixedPartial: [...new Set(wordsOf(texts.join(' ').replaceAll(',', '')))].join(' '),
  };
}

function fullFields(postcode: string, relatives: string | null, read: Read): object {
  const halves = wordsOf(postcode);
  const [postcodeOut, postcodeIn] = halves.length === 2 && halves[1].length === 3 ? halves : ['', ''];
  const references = new Map(
    read('crossref').map(({ crossReference, source }) => [`${crossReference}\0${source}`, { crossReference, source }]),
  );
  const crossRefs = [...references].sort(([a], [b]) => compareText(a, b)).map(([, reference]) => reference);
  return { relatives: JSON.parse(relatives ?? '[]') as unknown, crossRefs, postcodeOut, postcodeIn };
}

/** A property's document, or why it has none. */
function documentOf(blpu: RowOf<'blpu'>, read: Read, rowsOf: RowsOf, selection: Selection): object | string {
  const classes = read('classification');
  const codes = classes.map(({ code }) => code);
  const reason = objection(blpu, codes, selection);
  if (reason !== null) return reason;
  const lpi = lpiEntries(blpu, read, selection);
  if (lpi.length === 0) return 'no LPI';
  const paf = read('delivery_point')
    .sort((a, b) => (a.udprn ?? 0) - (b.udprn ?? 0))
    .map((point) => pafEntry(point, selection.skinny));
  const [parent, relatives] = rowsOf('family').at(0) ?? [null, null];
  const entry = read('rdmf')
    .sort((a, b) => (a.addressEntryId ?? Infinity) - (b.addressEntryId ?? Infinity) || 0)
    .at(0);
  const fields = summary(lpi, paf);
  return {
    uprn: blpu.uprn,
    lpi,
    paf,
    parentUprn: Number(parent),
    classificationCode:
      classes
        .filter(({ scheme }) => scheme.trim().replace(/\s+/g, ' ') === SCHEME)
        .map(({ code }) => code)
        .sort()
        .at(0) ?? null,
    ...fields,
    ...(selection.skinny ? {} : fullFields(fields.postcode, relatives, read)),
    addressEntryId: entry?.addressEntryId ?? null,
    addressEntryIdAlphanumericBackup: entry?.addressEntryIdAlphanumericBackup ?? null,
  };
}

export const renderProperties = sqlStage('documents', async (task: Selection & { files: string[] }, db, run) => {
  const [dropped, unparsable] = [new Tally(), new Tally()];
  const parsers = new Map<TableName, ReturnType<typeof rowParser>>();
  const rendered = await renderGroups(db, run, task.files, (_, rowsOf) => {
    const read: Read = <Name extends TableName>(table: Name) => {
      const parse = parsers.get(table) ?? rowParser<TableName>(table, unparsable);
      parsers.set(table, parse);
      return rowsOf(table).map(parse) as RowOf<Name>[];
    };
    const blpus = read('blpu');
    if (blpus.length === 0) return null;
    dropped.add('repeated UPRN', blpus.length - 1);
    const document = documentOf(blpus[0], read, rowsOf, task);
    if (typeof document !== 'string') return JSON.stringify(document);
    dropped.add(document);
    return null;
  });
  return { ...rendered, dropped: dropped.counts(), unparsable: unparsable.counts() };
});
