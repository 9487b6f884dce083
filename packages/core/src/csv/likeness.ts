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

/** Whether a well-formed record stands out from the sample, as a total or a closing note would. */
export function looksLikeFooter(cells: readonly string[], { keyFields, names }: Layout, sample: Sample): boolean {
  const others = sample.filter((row) => row.join() !== cells.join());
  const filled = cells.flatMap((cell, field) => (cell.trim() === '' ? [] : field));
  const first = filled.at(0) ?? 0;
  const isOddAt = (field: number): boolean =>
    others.every((row) => shapeOf(row.at(field) ?? '') !== shapeOf(cells.at(field) ?? ''));
  const hasGaps = names.some(
    (_, field) => !filled.includes(field) && others.some((row) => (row.at(field) ?? '') !== ''),
  );
  if (startsLikeFooter(cells.at(first) ?? '') && others.every((row) => !startsLikeFooter(row.at(first) ?? '')))
    return hasGaps || isOddAt(first) || /^\W*(grand )?total\W*$/i.test(cells[first]);
  return (
    hasGaps && filled.length === 1 && keyFields.some((field) => isOddAt(field) && /\s/.test(cells.at(field) ?? ''))
  );
}

/** Whether a line that is passed over would have made a whole row. */
export function readsAsRow(cells: readonly string[] | null, { names, fields, keyFields }: Layout): boolean {
  if (cells === null || (cells.length !== fields && cells.length !== names.length)) return false;
  const isHeader = cells.slice(1, names.length).every((cell, i) => cell.trim() === names[i + 1]) && names.length > 1;
  return (
    !isHeader && keyFields.some((field) => cells[field].trim() !== '') && (names.length > 1 || !/\s/.test(cells[0]))
  );
}
