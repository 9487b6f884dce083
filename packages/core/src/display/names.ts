import { BAN_VOCABULARY } from '../ban/vocabulary.js';
import type { Locale } from './locale.js';
import type { Presentation } from './rows.js';

/** The words that a preset adds to those of the data. */
export interface Vocabulary {
  /** For its rows and its levels. */
  readonly frenchNouns: Readonly<Record<string, string>>;
  /** The names of the top groups, by code. */
  readonly groupNames: ReadonlyMap<string, string>;
  /** The title of each column, after its names with spaces between them. */
  readonly columns: readonly (readonly [names: string, english: string, french: string])[];
  /** The columns that hold a yes or a no, and those whose values mean nothing to a reader. */
  readonly yesOrNo: readonly string[];
  readonly identifiers: readonly string[];
  readonly searchPrompt: readonly [english: string, french: string];
  readonly searchExample: string;
}

export function vocabularyOf({ preset }: Pick<Presentation, 'preset'>): Vocabulary | undefined {
  return preset === 'ban' ? BAN_VOCABULARY : undefined;
}

/** The regular English plural. A word that already looks like one is left as it is. */
export function pluralOf(noun: string): string {
  if (/(ss|us|[xz]|[cs]h)$/i.test(noun)) return `${noun}es`;
  return /s$/i.test(noun) ? noun : `${noun.replace(/(?<=[^aeiou])y$/, 'ie')}s`;
}

/** The nouns that Balise itself chooses. A profile's own words are shown as they were written. */
const FRENCH_NOUNS = new Map(Object.entries({ row: 'ligne', ...BAN_VOCABULARY.frenchNouns }));

export function nounIn({ say }: Locale, noun: string, several = false): string {
  const word = say(noun, FRENCH_NOUNS.get(noun) ?? noun);
  return several ? say(pluralOf(word), /[sxz]$/.test(word) ? word : `${word}s`) : word;
}

/** The same word with a capital, to stand alone as a title. */
export function levelName(locale: Locale, noun: string, several = false): string {
  return nounIn(locale, noun, several).replace(/^./u, (first) => first.toUpperCase());
}

/** A group's name and code, such as `Finistère (29)`. `names` has those that the data itself gives, by code. */
export function placeName(
  presentation: Presentation,
  code: string,
  names: Readonly<Record<string, string>> = {},
): string {
  const name = Object.hasOwn(names, code) ? names[code] : vocabularyOf(presentation)?.groupNames.get(code);
  return name === undefined || name === '' ? code : `${name} (${code})`;
}

/** A preset's column in plain words. Any other keeps its name. */
export function columnTitle({ say }: Locale, presentation: Presentation, column: string): string {
  const known = vocabularyOf(presentation)?.columns.find(([names]) => names.split(' ').includes(column));
  return known ? say(known[1], known[2]) : column;
}

/** Without this, a place that has merged into another would read as one where nothing happens. */
export function goneText({ say }: Locale, place: string): string {
  return say(
    `${place} has no address on the last stored day. If it has merged, look under the place that took it in.`,
    `${place} n’a aucune adresse au dernier jour conservé. En cas de fusion, voyez la commune nouvelle.`,
  );
}
