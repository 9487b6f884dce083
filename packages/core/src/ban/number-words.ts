// Numbers as French street names and arrondissements spell them. Words are in lower case, without accents.

const UP_TO_SIXTEEN = 'premier deux trois quatre cinq six sept huit neuf dix onze douze treize quatorze quinze seize';
const SPELLED: ReadonlyMap<string, number> = new Map([
  ...UP_TO_SIXTEEN.split(' ').map((word, i) => [word, i + 1] as const),
  ['vingt', 20],
  ['trente', 30],
]);

const ROMAN_UNITS = ['', 'i', 'ii', 'iii', 'iv', 'v', 'vi', 'vii', 'viii', 'ix'];
/** Up to 39, and perhaps with an ordinal's ending, as in `XVe`. */
const ROMAN = /^(?=[ivx])(x{0,3})(ix|iv|v?i{0,3})(?:er?|eme)?$/;

/** The number that some words start with, and how many of them it takes: `dix neuf mars` gives 19, in two. */
export function spelledNumber(words: readonly string[]): readonly [value: number, length: number] | null {
  const [first, second, third] = words;
  const roman = ROMAN.exec(first);
  if (roman) return [10 * roman[1].length + ROMAN_UNITS.indexOf(roman[2]), 1];
  const value = SPELLED.get(first);
  if (value === undefined) return null;
  if (value >= 20 && second === 'et' && third === 'un') return [value + 1, 3];
  const units = SPELLED.get(second) ?? 0;
  const takesUnits = value % 10 === 0 && units >= (value === 10 ? 7 : 2) && units <= 9;
  return takesUnits ? [value + units, 2] : [value, 1];
}
