import { cellText, foldText, sameCell, searchedColumns, type Column, type SearchedColumns, type Table } from '#core';

// What a row is found by: a list of words, each after a tag that says which part of the row it comes from.

/** A word of the label proper, such as a street's name. */
export const NAME_TAG = '=';
/** A word of the place's name. */
export const PLACE_TAG = '@';
/** A code of the row's place, or of the wider place around it. */
export const CODE_TAG = '%';
/** A house's number, a space and its suffix. */
export const HOUSE_TAG = '#';

/** The columns of a profile's label. Null if it names none. */
export type LabelChoice = readonly string[] | null;

export interface Label {
  readonly words: readonly string[];
  /** The points, from 0 to 255, that a score loses for the label's length, so that the shorter of two matches wins. */
  readonly penalty: number;
}

/** Runs of letters and runs of digits, without case, accents or leading zeros: `N°03bis` is `n`, `3`, `bis`. */
export function wordsIn(text: string): string[] {
  return (foldText(text).match(/\p{L}+|\p{N}+/gu) ?? []).map((word) =>
    word.startsWith('0') ? word.replace(/^0+(?=.)/, '') : word,
  );
}

/** Reads labels from tables that have these columns. */
export class Labeller {
  /** The columns of a label, less the house's. All the houses of a street share their values. */
  readonly shared: readonly string[];
  /** The number and the suffix. */
  readonly house: readonly string[];
  readonly #columns: SearchedColumns;

  constructor(choice: LabelChoice, columns: readonly string[]) {
    this.#columns = searchedColumns(choice, columns);
    const { names, place, codes, house } = this.#columns;
    this.shared = [...names, ...place, ...codes];
    this.house = house;
  }

  labelAt(table: Table, row: number): Label {
    const text = (columns: readonly string[]): string => table.values(row, columns).join(' ');
    const [names, places] = [wordsIn(text(this.#columns.names)), wordsIn(text(this.#columns.place))];
    const codes = text(this.#columns.codes).toLowerCase().match(/\S+/g) ?? [];
    return {
      words: [
        ...names.map((word) => NAME_TAG + word),
        ...places.map((word) => PLACE_TAG + word),
        ...codes.flatMap((code) => [CODE_TAG + code, CODE_TAG + this.#columns.lexicon.widerCode(code)]),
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
  return `${HOUSE_TAG}${number} ${suffix.join('')}`;
}

/** Whether a row has the values of the row before it. */
export function repeatsRowBefore(columns: readonly Column[], row: number): boolean {
  for (const column of columns) if (!sameCell(column, row - 1, column, row)) return false;
  return true;
}
