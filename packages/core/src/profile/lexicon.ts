import { addressColumns, BAN_LEXICON } from '../ban/lexicon.js';

/** How much a word tells. A `small` one may be left out, a `kind` is a word such as `rue`, and a `title` one such as `docteur`. */
export type WordRole = 'small' | 'kind' | 'title' | 'name';

/** How people type what they search for. Words are in the form that `foldText` gives. */
export interface Lexicon {
  /** Whether a text has a house's number, a street and a place, in some order that matters. Otherwise it is just words. */
  readonly readsAddresses: boolean;
  /** The word that an abbreviation stands for. Any other word is its own full form. */
  readonly fullForm: (word: string) => string;
  /** The number that some words start by spelling, and how many of them it takes. */
  readonly spelledNumber: (words: readonly string[]) => readonly [value: number, length: number] | null;
  readonly roleOf: (fullForm: string) => WordRole;
  /** A number that the kinds of one sort share: ways, squares, or groups of houses. */
  readonly sortOfKind: (fullForm: string) => number;
  /** A note is what an envelope has beside the address: a word with a number after it or before it, or with a name after it. */
  readonly opensNumberedNote: (word: string) => boolean;
  readonly closesNumberedNote: (word: string) => boolean;
  readonly opensNamedNote: (word: string) => boolean;
  /** Whether a word may follow a house's number as a part of it, and the full form of one that does. */
  readonly isSuffix: (word: string) => boolean;
  readonly fullSuffix: (suffix: string) => string;
  /** The code that a typed place stands for. Null if the text is a name. */
  readonly placeCode: (typed: string) => string | null;
  /** The code of the wider place in which a place's code, or a postcode, lies. */
  readonly widerCode: (code: string) => string;
  /** The name of such a wider place. Empty if it is not known. */
  readonly widerName: (code: string) => string;
  /** Whether a word says that the postcode is a business's own. */
  readonly marksOwnPostcode: (word: string) => boolean;
  /** Whether a postcode is that of a whole city, or of its businesses, rather than of another district than a place. */
  readonly isSharedPostcode: (postcode: string, place: string | null) => boolean;
  /** For the code of a city's numbered district, what people write for it. */
  readonly districtOf: (code: string) => { readonly number: string; readonly postcode: string } | null;
}

/** Any table may have the columns of an address's place, so only the reading of words differs. */
const PLAIN_LEXICON: Lexicon = {
  ...BAN_LEXICON,
  readsAddresses: false,
  fullForm: (word) => word,
  spelledNumber: () => null,
  roleOf: () => 'name',
};

/** The columns that a table's rows are found by. Any list may be empty. */
export interface SearchedColumns extends Omit<ReturnType<typeof addressColumns>, 'street'> {
  readonly lexicon: Lexicon;
  /** The label proper, such as a street's name. */
  readonly name: readonly string[];
}

/** `label` is the profile's, if it names one. With neither that nor a street, every column counts. */
export function searchedColumns(label: readonly string[] | null, columns: readonly string[]): SearchedColumns {
  const { street, ...address } = addressColumns(columns);
  if (label === null && street.length > 0) return { ...address, name: street, lexicon: BAN_LEXICON };
  return { ...address, name: label ?? columns, house: [], locality: [], formerPlace: [], lexicon: PLAIN_LEXICON };
}
