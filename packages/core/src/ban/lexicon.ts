import { departmentOf, normalCommune } from './codes.js';
import { spelledNumber } from './number-words.js';
import { balColumns } from './preset.js';
import { BAN_VOCABULARY } from './vocabulary.js';

// How people write French addresses. Words are in lower case, without accents.

const setOf = (words: string): ReadonlySet<string> => new Set(words.trim().split(/\s+/));

/** From lists of a word and its abbreviations, the full word for each abbreviation. */
function fullForms(lists: string): ReadonlyMap<string, string> {
  const families = lists.split(',').map((family) => family.trim().split(' '));
  return new Map(families.flatMap(([full, ...short]) => short.map((each) => [each, full] as const)));
}

/** Either the data or the person may have used an abbreviation. */
const FULL_FORMS = fullForms(`
  allee all, ancien anc, avenue av ave, boulevard bd bld blvd boul bvd, carrefour carr, centre ctre, chaussee chs,
  chemin ch che chem, commandant cdt, cours crs, docteur dr, domaine dom, esplanade esp, faubourg fg fbg, general gal gen,
  grand gd, grande gde, hameau ham, impasse imp, lieutenant lt, lotissement lot, marechal mal, monseigneur mgr,
  mont mt, montee mte, passage pass psg, place pl, president pdt, professeur pr prof, promenade prom, quai qu,
  quartier qua, residence res, rondpoint rpt, route rte, rue r, ruelle rle, saint st, sainte ste, saintes stes,
  saints sts, sentier sen, sous ss, square sq, sur s, traverse tra, village vlge, notredame nd,
  routedepartementale rd, routenationale rn, janvier janv, fevrier fev fevr, avril avr, juillet juil, octobre oct,
  novembre nov, decembre dec`);

const FULL_SUFFIXES = fullForms('bis b, ter t, quater q');

/** Articles, the endings of ordinals, and what envelopes pad an address with. */
const SMALL_WORDS = setOf(`
  a au aux d de des du en et l la le les sur e er ere eme ieme em
  n no num numero lieu dit ld lieudit arrondissement arr cedex france fr tel`);

/** People mix up the kinds of one sort. A commune often has one of each sort under the same name. */
const SORTS_OF_KINDS = [
  'allee avenue boucle boulevard chaussee chemin cours impasse montee passage promenade quai route rue ruelle sente sentier traverse venelle voie',
  'carrefour cour esplanade place rondpoint square',
  'cite clos domaine hameau lotissement quartier residence villa',
].map(setOf);

const sortOfKind = (form: string): number => SORTS_OF_KINDS.findIndex((kinds) => kinds.has(form));

const TITLES = setOf(`
  abbe amiral capitaine colonel commandant docteur general lieutenant marechal monseigneur president professeur`);

/** Each is followed by a number or a letter that is not the house's, as in `BP 45` or `Bât B`. */
const NUMBERED_NOTES = setOf(`
  ap app appart appartement appt apt bal bat batiment bloc boite bp box bt bte bureau case cedex chambre cidex cs entree esc
  escalier etage etg immeuble local logement lot maison niveau pavillon porte studio tsa villa`);

/** Each is followed by a name that is not the street's, as in `chez Mme Martin`. */
const NAMED_NOTES = setOf(`
  attention attn bat batiment chez dit ets eurl famille hameau immeuble ld lieudit lotissement m madame mademoiselle
  melle mlle mme monsieur mr quartier rdc res residence sarl sas sci service societe villa za zac zi`);

/** The arrondissements of Paris, Lyon and Marseille: what their INSEE codes start from, then their postcodes. */
const DISTRICTS = [
  { codes: 75100, postcodes: 75000, count: 20 },
  { codes: 69380, postcodes: 69000, count: 9 },
  { codes: 13200, postcodes: 13000, count: 16 },
];

const isAmong = (code: string, after: number, count: number): boolean =>
  Number(code) > after && Number(code) <= after + count;

function districtOf(commune: string): { number: string; postcode: string } | null {
  const city = DISTRICTS.find(({ codes, count }) => isAmong(commune, codes, count));
  if (city === undefined) return null;
  const number = Number(commune) - city.codes;
  return { number: String(number), postcode: String(city.postcodes + number) };
}

function roleOf(form: string): 'small' | 'kind' | 'title' | 'name' {
  if (sortOfKind(form) >= 0) return 'kind';
  return SMALL_WORDS.has(form) ? 'small' : TITLES.has(form) ? 'title' : 'name';
}

/** The `Lexicon` of French addresses. */
export const BAN_LEXICON = {
  readsAddresses: true,
  fullForm: (word: string): string => FULL_FORMS.get(word) ?? word,
  spelledNumber,
  roleOf,
  sortOfKind,
  opensNumberedNote: (word: string): boolean => NUMBERED_NOTES.has(word),
  closesNumberedNote: (word: string): boolean => /^(etage|etg)$/.test(word),
  opensNamedNote: (word: string): boolean => NAMED_NOTES.has(word),
  isSuffix: (word: string): boolean => /^(\p{L}|bis|ter|quater|quinquies)$/u.test(word),
  fullSuffix: (suffix: string): string => FULL_SUFFIXES.get(suffix) ?? suffix,
  placeCode: (typed: string): string | null => (/^\d\w{3,4}$/.test(typed) ? normalCommune(typed).toLowerCase() : null),
  // Both departments of Corsica have postcodes that start with 20.
  widerCode: (code: string): string => departmentOf(code).replace(/^2[AB]$/, '20'),
  // The postcodes of Corsica do not tell its two departments apart.
  widerName: (code: string): string => (code === '20' ? 'Corse' : (BAN_VOCABULARY.groupNames.get(code) ?? '')),
  districtOf,
  marksOwnPostcode: (word: string): boolean => word === 'cedex',
  isSharedPostcode: (code: string, place: string | null): boolean =>
    place !== null &&
    districtOf(place) !== null &&
    !DISTRICTS.some(({ postcodes, count }) => isAmong(code, postcodes, count)),
};

type AddressPart = 'house' | 'street' | 'locality' | 'place' | 'formerPlace' | 'code' | 'postcode';

/** The columns that an address is found by. Each list is empty if the table lacks them. */
export function addressColumns(names: readonly string[]): Record<AddressPart, string[]> {
  const { street, number, suffix, locality, commune, communeName, formerCommuneName, postcode } = balColumns(names);
  const present = (...columns: (string | undefined)[]): string[] => columns.filter((name) => name !== undefined);
  return {
    house: number === undefined ? [] : present(number, suffix),
    street: present(street),
    locality: present(locality),
    place: present(communeName),
    formerPlace: present(formerCommuneName),
    code: present(commune),
    postcode: present(postcode),
  };
}
