import { foldText } from '../accents.js';
import { departmentOf, normalCommune } from './codes.js';
import { balColumns } from './preset.js';

// How people shorten and pad French addresses. Words are in lower case, without accents.

/** Each list is one word and its abbreviations. Either the data or the person may have used any of them. */
const SPELLINGS: readonly (readonly string[])[] = `
  allee all, ancien anc, avenue av ave, boulevard bd bld blvd boul bvd, carrefour carr, centre ctre, chaussee chs,
  chemin ch che chem, commandant cdt, cours crs, docteur dr, domaine dom, esplanade esp, faubourg fg fbg, general gal gen,
  grand gd, grande gde, hameau ham, impasse imp, lieutenant lt, lotissement lot, marechal mal, monseigneur mgr,
  mont mt, montee mte, passage pass psg, place pl, president pdt, professeur pr prof, promenade prom, quai qu,
  quartier qua, residence res, route rte, rue r, ruelle rle, saint st, sainte ste, saintes stes, saints sts,
  sentier sen, sous ss, square sq, sur s, traverse tra, village vlge`
  .split(',')
  .map((family) => family.trim().split(' '));

const SUFFIXES: readonly (readonly string[])[] = [
  ['bis', 'b'],
  ['ter', 't'],
  ['quater', 'q'],
];

/** Abbreviations that stand for two words, of which the second is matched and the first may be left out. */
const PAIRS: Readonly<Record<string, string>> = { nd: 'dame', rpt: 'point', ld: 'dit' };

/** Words that help when the address has them, and do no harm when it does not. */
const SMALL_WORDS: ReadonlySet<string> = new Set(
  'a au aux d de des du en et l la le les n no num numero ld cedex france'.split(' '),
);

/** A postcode or a commune's code. */
const PLACE_CODE = /\b((?!00)\d{5}|2[ab]\d{3})\b/;

/** What envelopes add, and no address base has: a cedex's number, or a department in brackets. */
const POSTAL_NOTES = /\bcedex ?\d{1,2}\b|\((\d{2,3}|2[ab])\)/g;

/** The `Lexicon` of French addresses. */
export const BAN_LEXICON = {
  // Splitting on a group puts the codes at the odd places.
  split: (text: string): string[] => foldText(text).replace(POSTAL_NOTES, ' ').split(PLACE_CODE),
  spellingsOf: (word: string): readonly string[] =>
    Object.hasOwn(PAIRS, word) ? [word, PAIRS[word]] : (SPELLINGS.find((each) => each.includes(word)) ?? [word]),
  smallWords: SMALL_WORDS,
  suffixesLike: (suffix: string): readonly string[] => SUFFIXES.find((each) => each.includes(suffix)) ?? [suffix],
  placeCode: (typed: string): string | null => (/^\d\w{3,4}$/.test(typed) ? normalCommune(typed).toLowerCase() : null),
  widerCode: (code: string): string => departmentOf(code).toLowerCase(),
};

/** The columns that an address is found by. Each list is empty if the table lacks them. */
export function addressColumns(names: readonly string[]): Record<'house' | 'street' | 'place' | 'codes', string[]> {
  const { street, number, suffix, commune, communeName, postcode } = balColumns(names);
  const present = (...columns: (string | undefined)[]): string[] => columns.filter((name) => name !== undefined);
  return {
    house: number === undefined ? [] : present(number, suffix),
    street: present(street),
    place: present(communeName),
    codes: present(commune, postcode),
  };
}
