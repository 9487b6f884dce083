import {
  BAN,
  cellText,
  LOCALITY_NUMBER,
  searchedColumns,
  valueOf,
  type Lexicon,
  type SearchedColumns,
  type Table,
} from '#core';
import { wordsIn, type Word } from './words.js';

/** The columns of a profile's label. Null if it names none. */
export type LabelChoice = readonly string[] | null;

/** What a row is found by, less its house's number. All the houses of a street share it. */
export interface Label {
  /** The label proper, such as a street's name. */
  readonly name: readonly Word[];
  readonly locality: readonly Word[];
  readonly place: readonly Word[];
  readonly formerPlace: readonly Word[];
  /** The name of the wider place, such as a department's. */
  readonly widerPlace: readonly Word[];
  /** The place's own code, its postcode, and the code of the wider place around it. */
  readonly code: string | null;
  readonly postcode: string | null;
  readonly widerCode: string | null;
}

export interface NamedPlace {
  readonly code: string;
  readonly name: string | null;
  readonly postcode: string | null;
}

const [, PLACE_CODE] = BAN.groups;

export interface House {
  /** Null for a row that has none, such as a locality. */
  readonly number: string | null;
  readonly suffix: string;
}

/** In `Rue de la Place`, only the first kind is the kind of way. `La Ruelle` has no other word, so that one is its name. */
function withRolesInName(words: readonly Word[]): Word[] {
  const kind = words.find(({ role }) => role === 'kind');
  const named = words.map((word): Word => (word.role === 'kind' && word !== kind ? { ...word, role: 'name' } : word));
  return named.some(({ role }) => role === 'name') ? named : asPlace(named);
}

/** A place has no kind of way and no title, whatever its words are. */
export function asPlace(words: readonly Word[]): Word[] {
  const isAllSmall = words.every(({ role }) => role === 'small');
  return words.map((word) => (word.role === 'small' && !isAllSmall ? word : { ...word, role: 'name' }));
}

/** Reads labels from tables that have these columns. */
export class Labeller {
  /** The columns of a label, those of a house, and both. */
  readonly shared: readonly string[];
  readonly house: readonly string[];
  readonly all: readonly string[];
  readonly lexicon: Lexicon;
  readonly #columns: SearchedColumns;
  /** Places and houses repeat, so each text is cut into words once. */
  readonly #places = new Map<string, Word[]>();
  readonly #houses = new Map<string, House>();

  constructor(
    choice: LabelChoice,
    readonly names: readonly string[],
  ) {
    this.#columns = searchedColumns(choice, names);
    const { name, locality, place, formerPlace, code, postcode, house, lexicon } = this.#columns;
    this.shared = [...name, ...locality, ...place, ...formerPlace, ...code, ...postcode];
    this.house = house;
    this.all = [...this.shared, ...house];
    this.lexicon = lexicon;
  }

  labelAt(table: Table, row: number): Label {
    const [{ lexicon }, columns] = [this, this.#columns];
    const text = (names: readonly string[]): string => table.values(row, names).join(' ');
    const codeIn = (names: readonly string[]): string | null =>
      /\S+/.exec(text(names).toLowerCase())?.[0].padStart(5, '0') ?? null;
    const [street, locality] = [wordsIn(text(columns.name), lexicon), wordsIn(text(columns.locality), lexicon)];
    const [code, postcode] = [this.placeAt(table, row)?.code.toLowerCase() ?? null, codeIn(columns.postcode)];
    const district = code === null ? null : lexicon.districtOf(code);
    const place = text(columns.place);
    const anyCode = code ?? postcode;
    const widerCode = anyCode === null ? null : lexicon.widerCode(anyCode);
    return {
      name: withRolesInName(street.length > 0 ? street : locality),
      locality: street.length > 0 ? asPlace(locality) : [],
      place: this.#placeOf(district && !/\d/.test(place) ? `${place} ${district.number}` : place),
      formerPlace: this.#placeOf(text(columns.formerPlace)),
      widerPlace: this.#placeOf(widerCode === null || !lexicon.readsAddresses ? '' : lexicon.widerName(widerCode)),
      code,
      postcode: postcode ?? district?.postcode ?? null,
      widerCode,
    };
  }

  /** The row's place as it is written. Its code may come from its key. Null if it has none. */
  placeAt(table: Table, row: number): NamedPlace | null {
    const code = valueOf(PLACE_CODE, table, row)?.trim().toUpperCase().padStart(5, '0');
    if (code === undefined || !/^\d[\dAB]\d{3}$/.test(code)) return null;
    const [name = null, postcode = null] = [this.#columns.place, this.#columns.postcode].map((names) =>
      table.values(row, names).at(0),
    );
    return { code, name, postcode };
  }

  houseAt(table: Table, row: number): House {
    let written = '';
    for (const column of table.select(this.house)) written += `${cellText(column, row) ?? ''} `;
    let house = this.#houses.get(written);
    if (house === undefined) {
      const texts = wordsIn(written, this.lexicon).map(({ text }) => text);
      const number = /^\d/.test(texts[0]) && texts[0] !== LOCALITY_NUMBER ? texts[0] : null;
      this.#houses.set(written, (house = { number, suffix: number === null ? '' : texts.slice(1).join('') }));
    }
    return house;
  }

  #placeOf(text: string): Word[] {
    let words = this.#places.get(text);
    if (words === undefined) this.#places.set(text, (words = asPlace(wordsIn(text, this.lexicon))));
    return words;
  }
}
