import type { RowOf } from './tables.js';
import { capitalise, doublePostcode, joinParts, numbered, padNumbers, placeCase, startOf, wordCase } from './text.js';

/** The fields that a skinny index has too. */
export interface LpiEntry {
  readonly postcodeLocator: string;
  readonly country: string;
  readonly language: string;
  readonly streetDescriptor: string;
  readonly townName: string;
  readonly locality: string;
  readonly mixedNag: string;
  readonly mixedWelshNag: string;
  readonly mixedNagStart: string;
  readonly [field: string]: unknown;
}

export type Organisation = Pick<RowOf<'organisation'>, 'organisation' | 'legalName'>;

function range(start: string, end: string): string {
  return joinParts('-', start, end).toUpperCase();
}

function locationOf({ longitude, latitude }: RowOf<'blpu'>): [number, number] | null {
  if (longitude === null || latitude === null) return null;
  return Math.abs(latitude) > 90 || Math.abs(longitude) > 180 ? null : [longitude, latitude];
}

/** A council address: one LPI of a property, with one of its organisations. */
export function lpiEntry(
  blpu: RowOf<'blpu'>,
  lpi: RowOf<'lpi'>,
  { organisation, legalName }: Organisation,
  skinny: boolean,
): LpiEntry {
  const [saoText, paoText] = [lpi.saoText, lpi.paoText].map((text) =>
    text.trim() === organisation.trim() ? '' : text,
  );
  const saoStart = numbered(lpi.saoStartNumber, lpi.saoStartSuffix);
  const saoRange = range(saoStart, numbered(lpi.saoEndNumber, lpi.saoEndSuffix));
  const paoRange = range(
    numbered(lpi.paoStartNumber, lpi.paoStartSuffix),
    numbered(lpi.paoEndNumber, lpi.paoEndSuffix),
  );
  const postcode = blpu.postcodeLocator.trim();
  const [locality, townName] = [placeCase(lpi.locality), placeCase(lpi.townName)];
  const street = joinParts(' ', paoRange, capitalise(placeCase(lpi.streetDescriptor)));
  const mixed = joinParts(
    ', ',
    wordCase(organisation),
    saoRange,
    wordCase(saoText),
    wordCase(paoText),
    street,
    locality,
    townName,
    doublePostcode(postcode),
  );
  const [mixedNag, mixedWelshNag] = lpi.language === 'ENG' ? [mixed, ''] : ['', mixed];

  const entry = {
    uprn: blpu.uprn,
    postcodeLocator: postcode,
    addressBasePostal: blpu.addressBasePostal,
    location: locationOf(blpu),
    easting: blpu.x ?? 0,
    northing: blpu.y ?? 0,
    parentUprn: blpu.parentUprn,
    country: blpu.country,
    paoStartNumber: lpi.paoStartNumber,
    paoStartSuffix: lpi.paoStartSuffix,
    saoStartNumber: lpi.saoStartNumber,
    lpiLogicalStatus: lpi.lpiLogicalStatus,
    language: lpi.language,
    streetDescriptor: wordCase(lpi.streetDescriptor),
    townName,
    locality: skinny ? locality : wordCase(lpi.locality),
    nagAll: joinParts(
      ' ',
      organisation,
      saoRange,
      saoText,
      paoText,
      paoRange,
      lpi.streetDescriptor,
      lpi.locality,
      lpi.townName,
      postcode,
    ),
    mixedNag,
    mixedWelshNag,
    mixedNagStart: startOf(mixedNag),
    mixedWelshNagStart: startOf(mixedWelshNag),
    secondarySort: padNumbers(joinParts(' ', paoText, saoStart, organisation, saoText)),
  };
  if (skinny) return entry;
  return Object.assign(entry, {
    multiOccCount: blpu.multiOccCount,
    blpuLogicalStatus: blpu.logicalStatus,
    localCustodianCode: blpu.localCustodianCode,
    rpc: blpu.rpc,
    organisation: wordCase(organisation),
    legalName,
    paoEndNumber: lpi.paoEndNumber,
    paoEndSuffix: lpi.paoEndSuffix,
    saoStartSuffix: lpi.saoStartSuffix,
    saoEndNumber: lpi.saoEndNumber,
    saoEndSuffix: lpi.saoEndSuffix,
    paoText: wordCase(lpi.paoText),
    saoText: wordCase(lpi.saoText),
    usrn: lpi.usrn,
    lpiKey: lpi.lpiKey,
    level: lpi.level,
    officialFlag: lpi.officialFlag,
    usrnMatchIndicator: lpi.usrnMatchIndicator,
    lpiStartDate: lpi.lpiStartDate,
    lpiLastUpdateDate: lpi.lpiLastUpdateDate,
    lpiEndDate: lpi.lpiEndDate,
    streetClassification: lpi.streetClassification,
  });
}
