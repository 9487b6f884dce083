import type { Random } from './simulation/random';

// Writes an address as people do: with names and floors, abbreviations, other words for the same thing, and slips.

export interface Address {
  numero: string;
  suffixe: string;
  voie_nom: string;
  lieudit_complement_nom: string;
  commune_nom: string;
  commune_deleguee_nom: string;
  commune_insee: string;
}

const SHORT: Record<string, string> = {
  saint: 'St',
  boulevard: 'bd',
  avenue: 'av',
  route: 'rte',
  chemin: 'ch.',
  place: 'pl',
  impasse: 'imp',
  allee: 'all',
  allée: 'all.',
  lotissement: 'lot',
  rue: 'r',
};
const SPELLED: Record<string, string> = { 3: 'Trois', 5: 'Cinq', 8: 'Huit', 19: 'Dix-Neuf' };
const KINDS = ['rue', 'avenue', 'chemin', 'route', 'impasse', 'allée', 'boulevard'];
const KIND = /^(rue|avenue|chemin|route|impasse|all[ée]e)\b/iu;
const FIRST_NAMES = /\b(Emile|Pierre|Louis|Francois|Jeanne) (?=\S)/;
// Several are also words of the real streets.
const PEOPLE = ['M. Dupont', 'Mme Fontaine', 'Jean Moulin', 'SARL Les Vignes', 'chez Mlle Lebrun', 'Martin Pierre'];
const BUILDINGS = ['Bât B', 'Bat. 2', '3e étage', 'Appt 12', 'Esc A 2ème étage', 'Résidence Les Lilas', 'Porte 4'];
const BOXES = ['BP 45', 'CS 70012', 'B.P. 8', 'TSA 41'];

function mistype(text: string, random: Random) {
  const letters = [...text.matchAll(/\p{L}/gu)];
  const { index } = random.pick(letters);
  const other = random.pick([...'abcdefghijklmnopqrstuvwxyz']);
  return text.slice(0, index) + random.pick([other, '', other + text[index]]) + text.slice(index + 1);
}

function streetOf({ voie_nom }: Address, random: Random) {
  let street = voie_nom;
  if (random.chance(0.1)) street = street.replace(KIND, () => random.pick(KINDS));
  if (random.chance(0.5)) street = street.replace(/\b\d\d?\b/, (number) => SPELLED[number] ?? number);
  if (random.chance(0.5)) street = street.replace(FIRST_NAMES, (name) => name[0] + random.pick([' ', '. ']));
  if (random.chance(0.4)) street = street.replace(/\p{L}+/gu, (word) => SHORT[word.toLowerCase()] ?? word);
  if (random.chance(0.1)) street = street.replace(/ (de la|des|du|de) /, ' ');
  return /^l[ae]s? /i.test(street) && random.chance(0.5) ? `lieu-dit ${street}` : street;
}

function houseOf({ numero, suffixe }: Address, random: Random) {
  if (suffixe === '' && random.chance(0.08)) return `${numero}-${Number(numero) + 2}`;
  const suffix = /^(bis|ter)$/i.test(suffixe) && random.chance(0.4) ? suffixe[0].toUpperCase() : suffixe;
  return random.pick(['', '', '', 'n° ']) + numero + (suffix && random.pick(['', ' '])) + suffix;
}

export function envelopeOf(address: Address, random: Random) {
  const maybe = (odds: number, texts: string[]) => (random.chance(odds) ? random.pick(texts) : '');
  const postcode = `${address.commune_insee.slice(0, 2)}${random.pick(['', '', ' '])}${100 + 10 * random.below(80)}`;
  let [street, town] = [streetOf(address, random), address.commune_nom];
  if (random.chance(0.15)) street = mistype(street, random);
  else if (random.chance(0.1)) town = mistype(town, random);
  const locality = address.lieudit_complement_nom.replace(/^_1$|"/g, '').trim() || address.commune_deleguee_nom;
  const lines = [
    maybe(0.3, PEOPLE),
    maybe(0.25, BUILDINGS),
    `${houseOf(address, random)}${maybe(0.1, [','])} ${street}`,
    maybe(0.05, BUILDINGS),
    maybe(0.6, [locality]),
    maybe(0.15, BOXES),
    [maybe(0.8, [postcode]), town, maybe(0.1, ['cedex', 'CEDEX 2'])].filter(Boolean).join(' '),
    maybe(0.1, ['France']),
  ];
  const text = lines.filter(Boolean).join(random.pick([', ', ', ', ' ']));
  return random.chance(0.3) ? text.normalize('NFD').replace(/\p{M}/gu, '').toUpperCase() : text;
}
