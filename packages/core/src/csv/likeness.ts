import type { Layout } from './layout.js';

// What a line looks like to a person. These only lead to warnings and hints: none decides what is stored.

/** The cells of some rows near the start of a file. */
export type Sample = readonly (readonly string[])[];

const FOOTER =
  /^\W*((grand |sub|sous-)?tota(l|ls|ux)|somme|sum|created|generated|exported|extracted|printed|updated|généré|exporté|extrait|sources?|notes?|copyright|end|eof|fin|trailer|count|\d+ (rows?|records?|lignes?|enregistrements?))(?![\p{L}\d_-])|^\s*(#(\s|#|$)|©|\/\/|--|==|\*\*|<\/)/iu;

/** Whether a line starts as comments, totals and closing notes do. */
export function startsLikeFooter(line: string): boolean {
  return FOOTER.test(line);
}

/** `29019_a12` and `1_b7` are both `9_a9`. */
export function shapeOf(text: string): string {
  return text.replace(/\p{L}+/gu, 'a').replace(/\d+/g, '9');
}

/** Whether some cells have a key that is written like those of the sample. */
export function hasUsualKey(cells: readonly string[], { keyFields }: Layout, sample: Sample): boolean {
  return sample.some((row) =>
    keyFields.every((field) => shapeOf(row.at(field) ?? '') === shapeOf(cells.at(field) ?? '')),
  );
}

/** Whether a well-formed record stands out from the sample, as a total or a closing note would. */
export function looksLikeFooter(cells: readonly string[], { keyFields, names }: Layout, sample: Sample): boolean {
  const others = sample.filter((row) => row.join() !== cells.join());
  const allHave = (field: number, form: RegExp): boolean =>
    others.length > 0 && others.every((row) => form.test(row.at(field) ?? ''));
  const filled = cells.flatMap((cell, field) => (cell.trim() === '' ? [] : field));
  const first = filled.at(0) ?? 0;
  const hasGaps = names.some(
    (_, field) => !filled.includes(field) && others.some((row) => (row.at(field) ?? '') !== ''),
  );
  const hasOddKey = keyFields.some((field) => {
    const key = cells.at(field) ?? '';
    return (allHave(field, /\d/) && !/\d/.test(key)) || (allHave(field, /^\d+$/) && !/^\d+\w{0,3}$/.test(key));
  });
  if (!startsLikeFooter(cells.at(first) ?? '') || others.some((row) => startsLikeFooter(row.at(first) ?? '')))
    return hasGaps && hasOddKey;
  return hasGaps || hasOddKey || filled.slice(1).every((field) => /^[\d\s.,+-]+$/.test(cells[field]));
}

/** Whether a line that is passed over would have made a whole row. */
export function readsAsRow(cells: readonly string[] | null, { names, fields, keyFields }: Layout): boolean {
  if (cells === null || (cells.length !== fields && cells.length !== names.length)) return false;
  const isHeader = cells.slice(1, names.length).every((cell, i) => cell.trim() === names[i + 1]) && names.length > 1;
  return (
    !isHeader && keyFields.some((field) => cells[field].trim() !== '') && (names.length > 1 || !/\s/.test(cells[0]))
  );
}
