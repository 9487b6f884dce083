import { addressColumns, BAN_LEXICON } from '../ban/lexicon.js';

/** How people type what they search for. Words are in the form that `foldText` gives. */
export interface Lexicon {
  /** Cuts a typed text into stretches of words, at the even positions, and the codes of places between them. */
  readonly split: (text: string) => string[];
  /** A word and its abbreviations. */
  readonly spellingsOf: (word: string) => readonly string[];
  /** Words that may be typed though the label lacks them. Null if every word must be there. */
  readonly smallWords: ReadonlySet<string> | null;
  /** The ways to write the suffix of a house's number. Null if a number is a word like any other. */
  readonly suffixesLike: ((suffix: string) => readonly string[]) | null;
  /** The code that a typed place stands for. Null if the text is a name. */
  readonly placeCode: (typed: string) => string | null;
  /** The code of the wider place in which a place lies. */
  readonly widerCode: (code: string) => string;
}

/** Any table may have the columns of an address's place, so only the reading of words differs. */
const PLAIN_LEXICON: Lexicon = {
  ...BAN_LEXICON,
  split: (text) => [text],
  spellingsOf: (word) => [word],
  smallWords: null,
  suffixesLike: null,
};

/** The columns that a table's rows are found by. */
export interface SearchedColumns {
  readonly lexicon: Lexicon;
  /** The label proper, such as a street's name. */
  readonly names: readonly string[];
  /** A house's number and suffix. */
  readonly house: readonly string[];
  /** The name of the row's place, and its codes. */
  readonly place: readonly string[];
  readonly codes: readonly string[];
}

/** `label` is the profile's, if it names one. With neither that nor a street, every column counts. */
export function searchedColumns(label: readonly string[] | null, columns: readonly string[]): SearchedColumns {
  const { street, ...address } = addressColumns(columns);
  if (label === null && street.length > 0) return { ...address, names: street, lexicon: BAN_LEXICON };
  return { ...address, names: label ?? columns, house: [], lexicon: PLAIN_LEXICON };
}
