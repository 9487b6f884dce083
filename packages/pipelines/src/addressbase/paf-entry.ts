import type { RowOf } from './tables.js';
import { doublePostcode, firstOf, joinParts, numbered, placeCase, startOf, wordCase } from './text.js';

type DeliveryPoint = RowOf<'delivery_point'>;

/** A skinny entry has no postcode and no dependent locality. */
export interface PafEntry {
  readonly thoroughfare: string;
  readonly postTown: string;
  readonly postcode?: string;
  readonly dependentLocality?: string;
  readonly mixedPaf: string;
  readonly mixedWelshPaf: string;
  readonly [field: string]: unknown;
}

/** Each column that has a Welsh form, from the nearest to the widest. */
const BILINGUAL = [
  ['dependentThoroughfare', 'welshDependentThoroughfare'],
  ['thoroughfare', 'welshThoroughfare'],
  ['doubleDependentLocality', 'welshDoubleDependentLocality'],
  ['dependentLocality', 'welshDependentLocality'],
  ['postTown', 'welshPostTown'],
] as const;

const NAMES = ['departmentName', 'organisationName', 'subBuildingName', 'buildingName'] as const;
const WORD_CASED = [...NAMES, ...BILINGUAL.slice(0, -1).flat()];

function mixedText(point: DeliveryPoint, places: readonly string[]): string {
  const [department, organisation, subBuilding, building] = NAMES.map((name) => wordCase(point[name]));
  const nameIsNumber = point.buildingNumber === null && /^\d/.test(building);
  const [nearer = '', other = ''] = places
    .slice(0, 2)
    .map(wordCase)
    .filter((thoroughfare) => thoroughfare !== '');
  const street = joinParts(' ', nameIsNumber ? building : numbered(point.buildingNumber), nearer);
  const box = point.poBoxNumber.trim() && `PO Box ${point.poBoxNumber.trim()}`;
  return joinParts(
    ', ',
    department,
    organisation,
    subBuilding,
    nameIsNumber ? '' : building,
    box,
    street,
    other,
    ...places.slice(2).map(placeCase),
    doublePostcode(point.postcode),
  );
}

/** A postal address. */
export function pafEntry(point: DeliveryPoint, skinny: boolean): PafEntry {
  const inEnglish = BILINGUAL.map(([english]) => point[english]);
  const inWelsh = BILINGUAL.map(([english, welsh]) => firstOf(point[welsh], point[english]));
  const [mixedPaf, mixedWelshPaf] = [mixedText(point, inEnglish), mixedText(point, inWelsh)];
  const entry = {
    uprn: point.uprn,
    thoroughfare: wordCase(point.thoroughfare),
    postTown: placeCase(point.postTown),
    mixedPaf,
    mixedWelshPaf,
    mixedPafStart: startOf(mixedPaf),
    mixedWelshPafStart: startOf(mixedWelshPaf),
  };
  if (skinny) return entry;
  const places = BILINGUAL.flatMap(([english, welsh]) =>
    point[welsh] === point[english] ? [point[english]] : [point[english], point[welsh]],
  );
  const pafAll = joinParts(
    ' ',
    ...NAMES.map((name) => point[name]),
    point.poBoxNumber,
    numbered(point.buildingNumber),
    ...places,
    point.postcode,
  );
  return {
    ...point,
    ...Object.fromEntries(WORD_CASED.map((name) => [name, wordCase(point[name])])),
    welshPostTown: placeCase(point.welshPostTown),
    pafAll,
    ...entry,
  };
}
