import { append, compareText, departmentOf, foldText } from '#core';
import { placeWords, type Directory, type PlaceEntry } from './directory.js';

/** A department, a commune, or a city with all its districts, whose codes are then joined by commas. */
export interface FoundPlace {
  readonly code: string;
  readonly name: string;
}

export interface PlaceQuestion {
  /** A name, a code, a name with its code in brackets, or a postcode. */
  readonly typed: string;
  /** The codes of the departments that it must be in, if any. */
  readonly within?: readonly string[];
  /** Whether a text that is a place's code can mean nothing else. One that a person typed may also be another's postcode. */
  readonly trustsCodes?: boolean;
}

const CODES = /^\d\w*(\s*,\s*\d\w*)*$/;
const MOST_WORDS = 8;
const isNumber = (word: string | undefined): boolean => /^\d+$/.test(word ?? '');
const distinct = (places: readonly FoundPlace[]): FoundPlace[] => [
  ...new Map(places.map((each) => [each.code, each])).values(),
];

/** Finds the places of one level. */
export class PlaceFinder {
  readonly #entries: readonly PlaceEntry[];
  readonly #names: ReadonlyMap<string, string>;
  readonly #byWords = new Map<string, PlaceEntry[]>();

  /** `codeLength` is what a code is padded to, since people leave out its zero. */
  constructor(
    { entries }: Directory,
    private readonly codeLength: number,
  ) {
    const cities = citiesOf(entries);
    this.#entries = [...entries, ...cities];
    this.#names = new Map(this.#entries.map(({ code, name }) => [code, name]));
    for (const entry of this.#entries) append(this.#byWords, entry.words.join(''), entry);
  }

  /** Under its latest name. A list of codes has all their names. Undefined if one of them is unknown. */
  withCode(typed: string): FoundPlace | undefined {
    const codes = typed.split(',').map((each) => each.trim().toUpperCase().padStart(this.codeLength, '0'));
    const code = codes.join();
    if (!codes.every((each) => this.#names.has(each))) return undefined;
    return { code, name: this.#names.get(code) ?? codes.map((each) => this.#names.get(each)).join(', ') };
  }

  /** The places that are just what was typed. */
  exactly({ typed, within, trustsCodes = false }: PlaceQuestion): FoundPlace[] {
    const digits = typed.replace(/(?<=^\s*\d\d) (?=\d{3}\s*$)/, '').trim();
    const coded = this.withCode(digits);
    if (coded && trustsCodes) return this.#within([coded], within);
    if (coded || CODES.test(digits)) {
      const posted = this.#entries.filter(({ postcodes }) => postcodes.includes(digits));
      return this.#within([...(coded ? [coded] : []), ...posted], within);
    }
    // `Valence (26)` has its department, `26000 Valence` its postcode, and `Valence (26362)` its code.
    const text = typed.replace(/\bcedex\b.*/i, '');
    const number = /\((\d\w*)\)/.exec(text) ?? /\b(\d[\dAB]\d{3})\b/i.exec(text);
    const beside = number?.[1];
    const name = placeWords(number ? text.replace(number[0], ' ') : text).join('');
    if (beside !== undefined && name === '') return this.exactly({ typed: beside, within, trustsCodes });
    const named = this.#byWords.get(name) ?? [];
    const found = this.#within(beside === undefined ? named : this.#beside(named, beside.toUpperCase()), within);
    // A city stands for its districts, which may each bear its name alone.
    return found.filter(({ code }) => !found.some((city) => city.code !== code && city.code.split(',').includes(code)));
  }

  /** Those of one name that a number picks. It never picks a place of another name, though a postcode is often another's code. */
  #beside(named: readonly PlaceEntry[], number: string): PlaceEntry[] {
    const near = named.filter(({ code }) => departmentOf(code) === departmentOf(number.padStart(2, '0')));
    if (number.length < 5) return near;
    const codes = new Set(near.flatMap(({ code }) => code.split(',')));
    const own = near.filter(({ code }) => code === number);
    const parts = this.#entries.filter(({ code }) => codes.has(code));
    const posted = parts.filter(({ postcodes }) => postcodes.includes(number));
    const coded = parts.filter(({ code }) => code === number);
    // The data may lack a commune's postcode, but each district's is known.
    const isCity = near.some(({ code }) => code.includes(','));
    return [own, posted, coded, isCity ? [] : near].find(({ length }) => length > 0) ?? [];
  }

  /** What may have been meant: those like it, in any department, or else like its first words. */
  near(question: PlaceQuestion, most: number): FoundPlace[] {
    const words = question.typed.match(/\p{L}+/gu)?.slice(0, MOST_WORDS) ?? [];
    const starts = words.map((_, i) => ({ typed: words.slice(0, words.length - i).join(' ') }));
    for (const each of [question, ...starts]) {
      const found = this.like(each, most);
      if (found.length > 0) return found;
    }
    return this.exactly({ typed: question.typed });
  }

  /** Those whose name or code has what was typed at the start of a word. Those that start with it come first, shortest first. */
  like({ typed, within }: PlaceQuestion, most: number): FoundPlace[] {
    const [words, start] = [placeWords(typed), typed.trim().toUpperCase()];
    // The last word may be unfinished, and so be neither an abbreviation nor a small word.
    const unfinished =
      foldText(typed)
        .match(/[\p{L}\p{N}]+/gu)
        ?.at(-1) ?? '';
    const has = (entry: PlaceEntry, word: string, i: number): boolean =>
      entry.words.some((own) => own.startsWith(word) || (i === words.length - 1 && own.startsWith(unfinished)));
    const isLike = (entry: PlaceEntry): boolean =>
      isNumber(start)
        ? [entry.code, ...entry.postcodes].some((code) => code.startsWith(start))
        : words.length > 0 && words.every((word, i) => has(entry, word, i));
    const rank = ({ words: own }: PlaceEntry): number => Number(own.at(0)?.startsWith(words[0]) !== true);
    const found = this.#entries
      .filter(isLike)
      .sort(
        (a, b) => rank(a) - rank(b) || a.words.join().length - b.words.join().length || compareText(a.code, b.code),
      );
    return this.#within(found, within).slice(0, most);
  }

  #within(places: readonly FoundPlace[], tops: readonly string[] = []): FoundPlace[] {
    const inside = places.filter(({ code }) => tops.length === 0 || tops.includes(departmentOf(code)));
    return distinct(inside.map(({ code, name }) => ({ code, name: this.#names.get(code) ?? name })));
  }
}

/** `Lyon 1er Arrondissement` and `Lyon 2e Arrondissement` make `Lyon`, with any commune of that name in their department. */
function citiesOf(entries: readonly PlaceEntry[]): PlaceEntry[] {
  const cityOf = ({ code, words }: PlaceEntry): string =>
    [departmentOf(code), ...words.filter((word) => !isNumber(word))].join(' ');
  const isDistrict = ({ words }: PlaceEntry): boolean => words.length > 1 && isNumber(words.at(-1));
  const names = new Set(entries.filter(isDistrict).map(cityOf));
  const cities = new Map<string, PlaceEntry[]>();
  for (const entry of entries) if (names.has(cityOf(entry))) append(cities, cityOf(entry), entry);
  return [...cities.values()].flatMap((parts) => {
    const [{ name, words }, codes] = [parts.find(isDistrict) ?? parts[0], [...new Set(parts.map(({ code }) => code))]];
    const city = { code: codes.join(), name: name.replace(/\s+\d.*$/, ''), words: words.slice(0, -1), postcodes: [] };
    return codes.length > 1 ? city : [];
  });
}
