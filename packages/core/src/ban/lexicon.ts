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
export const SMALL_WORDS: ReadonlySet<string> = new Set(
  'a au aux d de des du en et l la le les n no num numero ld cedex france'.split(' '),
);

export function spellingsOf(word: string): readonly string[] {
  return Object.hasOwn(PAIRS, word) ? [word, PAIRS[word]] : (SPELLINGS.find((each) => each.includes(word)) ?? [word]);
}

export function suffixesLike(suffix: string): readonly string[] {
  return SUFFIXES.find((each) => each.includes(suffix)) ?? [suffix];
}

/** A postcode or a commune's code. */
export const PLACE_CODE = /\b((?!00)\d{5}|2[ab]\d{3})\b/;

/** What envelopes add, and no address base has: a cedex's number, or a department in brackets. */
export const POSTAL_NOTES = /\bcedex ?\d{1,2}\b|\((\d{2,3}|2[ab])\)/g;
