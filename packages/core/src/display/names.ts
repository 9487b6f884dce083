import { DEPARTMENTS } from '../ban/vocabulary.js';
import type { Locale } from './locale.js';
import type { Presentation } from './rows.js';

/** The regular English plural. A word that already looks like one is left as it is. */
export function pluralOf(noun: string): string {
  if (/(ss|us|[xz]|[cs]h)$/i.test(noun)) return `${noun}es`;
  return /s$/i.test(noun) ? noun : `${noun.replace(/(?<=[^aeiou])y$/, 'ie')}s`;
}

/** The nouns that Balise itself chooses. A profile's own words are shown as they were written. */
const FRENCH_NOUNS = new Map([
  ['address', 'adresse'],
  ['row', 'ligne'],
  ['department', 'département'],
]);

export function nounIn({ say }: Locale, noun: string, several = false): string {
  const word = say(noun, FRENCH_NOUNS.get(noun) ?? noun);
  return several ? say(pluralOf(word), /[sxz]$/.test(word) ? word : `${word}s`) : word;
}

/** The same word with a capital, to stand alone as a title. */
export function levelName(locale: Locale, noun: string, several = false): string {
  return nounIn(locale, noun, several).replace(/^./u, (first) => first.toUpperCase());
}

/** `Finistère (29)`. `communes` has the names that the data itself gives, by code. */
export function placeName(
  { hasCommunes }: Presentation,
  value: string,
  communes: Readonly<Record<string, string>> = {},
): string {
  const name = Object.hasOwn(communes, value) ? communes[value] : DEPARTMENTS.get(value);
  return hasCommunes && name !== undefined ? `${name} (${value})` : value;
}

const ADDRESS_COLUMNS: readonly (readonly [columns: string, english: string, french: string])[] = [
  ['cle_interop id', 'Key', 'Clé'],
  ['uid_adresse id_ban_adresse', 'Identifier', 'Identifiant'],
  ['voie_nom toponyme nom_voie', 'Street', 'Voie'],
  ['lieudit_complement_nom nom_ld', 'Locality', 'Lieu-dit'],
  ['numero', 'Number', 'Numéro'],
  ['suffixe rep', 'Suffix', 'Suffixe'],
  ['commune_insee code_insee', 'Commune’s code', 'Code de la commune'],
  ['commune_nom nom_commune', 'Commune', 'Commune'],
  ['commune_deleguee_insee code_insee_ancienne_commune', 'Former commune’s code', 'Code de l’ancienne commune'],
  ['commune_deleguee_nom nom_ancienne_commune', 'Former commune', 'Ancienne commune'],
  ['code_postal', 'Postcode', 'Code postal'],
  ['position type_position', 'Kind of position', 'Type de position'],
  ['long lon', 'Longitude', 'Longitude'],
  ['lat', 'Latitude', 'Latitude'],
  ['cad_parcelles', 'Land parcels', 'Parcelles cadastrales'],
  ['source', 'Source', 'Source'],
  ['date_der_maj', 'Last updated', 'Dernière mise à jour'],
  ['certification_commune', 'Certified by the commune', 'Certification par la commune'],
];

/** A column of the address base in plain words. Any other keeps its name. */
export function columnTitle({ say }: Locale, { hasCommunes }: Presentation, column: string): string {
  const known = hasCommunes ? ADDRESS_COLUMNS.find(([columns]) => columns.split(' ').includes(column)) : undefined;
  return known ? say(known[1], known[2]) : column;
}
