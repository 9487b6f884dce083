import type { Lexicon, Table } from '#core';
import { Labeller, type Label, type LabelChoice } from './fit/label.js';
import { likenessOf, wordsIn, type Word } from './fit/words.js';

/** The codes that a place was given as, with commas between them. Empty if it was given by name. */
export function placeCodes(place: string, lexicon: Lexicon): string[] {
  const codes = place.split(',').map((each) => lexicon.placeCode(each.trim()));
  return codes.every((code) => code !== null) ? codes : [];
}

/** Tells whether a row is in a place that was given by its codes, or by words of its name. With no place, every row is. */
export function placeTest(
  { place, lexicon }: { readonly place: string; readonly lexicon: Lexicon },
  choice: LabelChoice,
  isLoose: boolean,
): (table: Table, row: number) => boolean {
  if (place === '') return () => true;
  const [codes, words] = [placeCodes(place, lexicon), wordsIn(place, lexicon).filter(({ role }) => role !== 'small')];
  const isLike = (typed: Word, word: Word): boolean =>
    typed.form === word.form || (isLoose && likenessOf(typed.text, word.text) !== null);
  const isThere = (label: Label): boolean =>
    codes.length > 0
      ? codes.includes(label.code ?? '')
      : words.length > 0 && words.every((typed) => label.place.some((word) => isLike(typed, word)));
  let labeller: Labeller | undefined;
  return (table, row) => {
    if (labeller?.names !== table.names) labeller = new Labeller(choice, table.names);
    return isThere(labeller.labelAt(table, row));
  };
}
