import type { Lexicon, Table } from '#core';
import { Labeller, type Label, type LabelChoice } from './fit/label.js';
import { likenessOf, wordsIn, type Word } from './fit/words.js';

/** Tells whether a row is in a place that was given by its code, or by words of its name. With no place, every row is. */
export function placeTest(
  { place, lexicon }: { readonly place: string; readonly lexicon: Lexicon },
  choice: LabelChoice,
  isLoose: boolean,
): (table: Table, row: number) => boolean {
  if (place === '') return () => true;
  const [code, words] = [lexicon.placeCode(place), wordsIn(place, lexicon).filter(({ role }) => role !== 'small')];
  const isLike = (typed: Word, word: Word): boolean =>
    typed.form === word.form || (isLoose && likenessOf(typed.text, word.text) !== null);
  const isThere = (label: Label): boolean =>
    code !== null
      ? code === label.code || code === label.postcode
      : words.length > 0 && words.every((typed) => label.place.some((word) => isLike(typed, word)));
  let labeller: Labeller | undefined;
  return (table, row) => {
    if (labeller?.names !== table.names) labeller = new Labeller(choice, table.names);
    return isThere(labeller.labelAt(table, row));
  };
}
