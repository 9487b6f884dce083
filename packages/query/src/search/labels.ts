import {
  balColumns,
  cellText,
  departmentOf,
  foldText,
  postcodeColumnOf,
  sameCell,
  type Column,
  type Table,
} from '#core';

// What a row is found by: a list of words, each marked with where it stands.

/** A word of the label proper, such as a street's name. */
export const NAME_MARK = '=';
/** A word of the commune's name. */
export const PLACE_MARK = '@';
/** A postcode, or the code of a commune or of its department. */
export const CODE_MARK = '%';
/** A house's number, a space and its suffix. */
export const HOUSE_MARK = '#';

/** The columns of a profile's label. Null if it names none. */
export type LabelChoice = readonly string[] | null;

export interface Label {
  readonly words: readonly string[];
  /** What the label's length takes from a score, from 0 to 255. Of two that match, the one with fewer other words wins. */
  readonly penalty: number;
}

/** Runs of letters and runs of digits, without case, accents or leading zeros: `N°03bis` is `n`, `3`, `bis`. */
export function wordsIn(text: string): string[] {
  return (foldText(text).match(/\p{L}+|\p{N}+/gu) ?? []).map((word) =>
    word.startsWith('0') ? word.replace(/^0+(?=.)/, '') : word,
  );
}

/** Reads labels from tables that have these columns. With neither a street nor a chosen label, every column counts. */
export class Labeller {
  readonly isAddresses: boolean;
  /** The columns of a label. All the houses of a street share their values. */
  readonly shared: readonly string[];
  /** The number and the suffix. */
  readonly house: readonly string[];
  readonly #names: readonly string[];
  readonly #places: readonly string[];
  readonly #codes: readonly string[];

  constructor(choice: LabelChoice, columns: readonly string[]) {
    const { street, number, suffix, commune, communeName } = balColumns(columns);
    const present = (...names: (string | undefined)[]): string[] => names.filter((name) => name !== undefined);
    this.isAddresses = choice === null && street !== undefined;
    this.#names = choice ?? (street === undefined ? columns : [street]);
    this.#places = present(communeName);
    this.#codes = present(commune, postcodeColumnOf(columns));
    this.shared = [...this.#names, ...this.#places, ...this.#codes];
    this.house = this.isAddresses && number !== undefined ? present(number, suffix) : [];
  }

  labelAt(table: Table, row: number): Label {
    const text = (columns: readonly string[]): string => table.values(row, columns).join(' ');
    const [names, places] = [wordsIn(text(this.#names)), wordsIn(text(this.#places))];
    const codes = text(this.#codes).toLowerCase().match(/\S+/g) ?? [];
    return {
      words: [
        ...names.map((word) => NAME_MARK + word),
        ...places.map((word) => PLACE_MARK + word),
        ...codes.flatMap((code) => [CODE_MARK + code, CODE_MARK + departmentOf(code).toLowerCase()]),
      ],
      penalty: Math.min(255, 10 * names.length + places.length),
    };
  }

  /** The row's number and suffix as they are written. */
  houseAt(table: Table, row: number): string {
    let text = '';
    for (const column of table.select(this.house)) text += `${cellText(column, row) ?? ''} `;
    return text;
  }
}

export function houseWordOf(written: string): string {
  const [number = '', ...suffix] = wordsIn(written);
  return `${HOUSE_MARK}${number} ${suffix.join('')}`;
}

/** Whether a row has the values of the row before it. */
export function repeatsRowBefore(columns: readonly Column[], row: number): boolean {
  for (const column of columns) if (!sameCell(column, row - 1, column, row)) return false;
  return true;
}
