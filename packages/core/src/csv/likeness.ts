import { foldName } from '../columns.js';
import type { Layout } from './layout.js';

// What a line looks like to a person, beside the rows near the start of its file. A likeness can stop a day or raise a
// warning. It never decides what is stored: only the user's options do.

/** The cells of some rows near the start of a file. */
export type Sample = readonly (readonly string[])[];

/** `sure`: an ordinary file would not show this, so the day is refused. `maybe`: it could, so there is only a warning. */
export type Evidence = 'sure' | 'maybe' | null;

type Cells = readonly string[];

const TOTALS = '(grand |sub|sous-)?tota(l|ls|le|les|al|ux)|gesamt|summe|somme|suma?|average|moyenne';
const NOTES =
  'created|generated|exported|extracted|printed|updated|généré|exporté|extrait|sources?|notes?|copyright|end|eof|fin|trailer|count|\\d+ (rows?|records?|lignes?|enregistrements?)';
const FOOTER = new RegExp(`^\\W*(${TOTALS}|${NOTES})(?![\\p{L}\\d_-])|^\\s*(#(\\s|#|$)|©|//|--|==|\\*\\*|</)`, 'iu');
const TOTAL_ALONE = new RegExp(`^\\W*(${TOTALS})( général)?\\W*$`, 'iu');
const MOST_FOOTER_LINES = 4;
/** With fewer numbers above it, a row may hold their sum by chance. */
const NUMBERS_TO_TELL_A_SUM = 5;
const COMMENT_MARK = /^(#|\/\/|--)/;
/** A mark, a space, and words. Keys such as `#1` and `#ff0000` are not written so. */
const COMMENT = /^(#+|\/\/+|--+)\s.*\p{L}/u;
const YEAR = /^(19|20)\d\d$/;
const DATE = /^(\d{4}-\d\d-\d\d|\d\d\/\d\d\/\d{4})/;
/** Short capitals that name a column of codes, and are no code themselves. */
const CODE_NAMES = /^(ID|NO|KEY|SKU|REF|ISO|CODE)$/;

function hasDigit(text: string): boolean {
  return /\d/.test(text);
}

function isFilled(text: string): boolean {
  return text.trim() !== '';
}

function cellsAt(rows: Sample, field: number): string[] {
  return rows.map((row) => row.at(field) ?? '');
}

/** NaN for text. */
function numberIn(cell: string): number {
  return /^[\s+-]*\d[\d\s.,]*$/.test(cell) ? Number(cell.replace(/\s/g, '').replace(',', '.')) : NaN;
}

/** `29019_a12` and `1_b7` are both `9_a9`. */
function shapeOf(text: string): string {
  return text.replace(/\p{L}+/gu, 'a').replace(/\d+/g, '9');
}

/** Whether a line starts as comments, totals and closing notes do. */
export function startsLikeFooter(line: string): boolean {
  return FOOTER.test(line);
}

/** Whether a line starts with a mark that often starts comments. assembly/scan.ts looks for the same. */
export function hasCommentMark(line: string): boolean {
  return COMMENT_MARK.test(line);
}

/** Whether a line is written as a remark, rather than as a row that happens to start with a mark. */
export function isRemark(line: string): boolean {
  return COMMENT.test(line);
}

/** The sample, less its remarks, its bad rows and any repeat of the header. */
function rowsIn(sample: Sample, { names, fields, ragged }: Layout): Sample {
  const hasItsCells = ({ length }: Cells): boolean => ragged === true || length === fields || length === names.length;
  return sample.filter((row) => hasItsCells(row) && !isRemark(row[0]) && names.some((name, i) => name !== row[i]));
}

/** Whether a line's key is the name of the key's column. */
export function hasKeyName({ names, keyFields }: Layout, cellAt: (field: number) => string): boolean {
  return keyFields.every((field) => foldName(cellAt(field).trim()) === foldName(names[field]));
}

/** Whether a line that is like a header has a word in some column where the rows have only cells with digits. */
export function cannotBeRow(cells: Cells, layout: Layout, sample: Sample): boolean {
  const rows = rowsIn(sample, layout).filter((row) => !hasKeyName(layout, (field) => row.at(field) ?? ''));
  return cells.some((cell, field) => {
    const values = cellsAt(rows, field).filter(isFilled);
    return isFilled(cell) && !hasDigit(cell) && values.length > 0 && values.every(hasDigit);
  });
}

/** Whether nothing sets a line apart from the rows: its key is a code like theirs, or it has text and digits where they all do. */
export function isLikeRows(cells: Cells, layout: Layout, sample: Sample): boolean {
  const rows = rowsIn(sample, layout);
  const hasCode = layout.keyFields.some((field) => hasDigit(cells.at(field) ?? ''));
  if (rows.length === 0) return hasCode;
  const fits = (field: number): boolean =>
    [isFilled, hasDigit].every((has) => has(cells.at(field) ?? '') || !cellsAt(rows, field).every(has));
  return (hasCode && hasUsualKey(cells, layout, rows)) || layout.names.every((_, field) => fits(field));
}

/** Whether some cells have a key that is written like those of the sample. */
export function hasUsualKey(cells: Cells, { keyFields }: Layout, sample: Sample): boolean {
  const shapes = keyFields.map((field) => shapeOf(cells.at(field) ?? ''));
  return sample.some((row) => keyFields.every((field, i) => shapeOf(row.at(field) ?? '') === shapes[i]));
}

/** Whether the keys of `rows` are codes, and this one is not such a code. Where keys are names, any text may be one. */
function hasAlienKey(cells: Cells, { keyFields }: Layout, rows: Sample): boolean {
  return keyFields.some((field) => {
    const [key, codes] = [cells.at(field) ?? '', cellsAt(rows, field)];
    if (codes.length === 0) return false;
    if (codes.every(hasDigit))
      return !hasDigit(key) || codes.every((code) => shapeOf(code) !== shapeOf(key) && code.length !== key.length);
    const { length } = codes[0];
    const isCode = (code: string): boolean => code.length === length && /^([A-Z\d]+|[a-z])$/.test(code);
    return codes.length > 1 && codes.every(isCode) && key.length !== length;
  });
}

/** Whether one of a line's numbers is the sum of its column. If `rows` are not all the rows, it need only reach theirs. */
function holdsSum(cells: Cells, { keyFields }: Layout, rows: Sample, areAllRows: boolean): boolean {
  return cells.some((cell, field) => {
    const numbers = cellsAt(rows, field).filter(isFilled).map(numberIn);
    const sum = numbers.reduce((total, number) => total + number, 0);
    if (keyFields.includes(field) || numbers.length < 2 || sum === 0) return false;
    return areAllRows ? Math.abs(numberIn(cell) - sum) < 0.01 : sum > 0 && numberIn(cell) >= sum;
  });
}

/** Whether each of a line's numbers is the exact sum of its column, in a way that chance would not give. */
function holdsOnlySums(cells: Cells, layout: Layout, rows: Sample): boolean {
  const sums = cells.flatMap((cell, field) => (Number.isNaN(numberIn(cell)) ? [] : [field]));
  const isSum = (field: number): boolean =>
    cellsAt(rows, field).filter((cell) => numberIn(cell) > 0).length >= NUMBERS_TO_TELL_A_SUM &&
    holdsSum(
      cells.map((cell, at) => (at === field ? cell : '')),
      layout,
      rows,
      true,
    );
  return sums.length > 0 && sums.every(isSum);
}

/** Whether a file's last well-formed record is a total or a closing note. */
export function footerEvidence(cells: Cells, layout: Layout, sample: Sample): Evidence {
  const firstText = (row: Cells): string => row.find(isFilled) ?? '';
  const place = sample.findLastIndex((row) => row.at(0) === cells.at(0) && row.join() === cells.join());
  const above = rowsIn(place < 0 ? sample : sample.slice(0, place), layout);
  // In a short file the sample reaches the other lines of the footer, which are no rows to judge by.
  const rows = above.filter(
    (row, i) => place < 0 || i < above.length - MOST_FOOTER_LINES || !startsLikeFooter(firstText(row)),
  );
  if (rows.length === 0) return null;

  const [label = '', ...rest] = cells.filter(isFilled);
  const hasGaps = layout.names.some(
    (_, field) => !isFilled(cells.at(field) ?? '') && cellsAt(rows, field).some(isFilled),
  );
  if (!hasGaps && !rest.every(hasDigit)) return null;
  const isAlien = hasAlienKey(cells, layout, rows);
  const isInKey = layout.keyFields.includes(cells.findIndex(isFilled));
  // Adding up every column is slow, and is seldom needed.
  const isSum = (): boolean => holdsSum(cells, layout, rows, place >= 0);
  if (TOTAL_ALONE.test(label)) return isAlien || (rest.every(hasDigit) && isSum()) ? 'sure' : 'maybe';
  if (place >= 0 && !hasDigit(label) && isSum() && (isAlien || holdsOnlySums(cells, layout, rows))) return 'sure';
  if (!startsLikeFooter(label) || (!isAlien && rows.some((row) => startsLikeFooter(firstText(row)))))
    return isInKey && hasGaps && isAlien && (!hasDigit(label) || DATE.test(label)) ? 'maybe' : null;
  const isLoneNote = hasGaps && rest.length === 0 && /[:©]|\d{4}/.test(label);
  return isInKey && (isAlien || isLoneNote) ? 'sure' : 'maybe';
}

/** Whether a well-formed record that starts with a mark is a comment. */
export function commentEvidence(cells: Cells, layout: Layout, sample: Sample): Evidence {
  const [[first], rows] = [cells, rowsIn(sample, layout)];
  if (rows.length === 0 || !hasCommentMark(first)) return null;
  const keyHasDigit = layout.keyFields.some((field) => hasDigit(cells.at(field) ?? ''));
  if (!isRemark(first)) {
    // `#2` among `1` and `3` may be either, and `#N/A` is a spreadsheet's value. `#note` is neither.
    const unmarked = rows.filter((row) => !hasCommentMark(row[0]));
    return /\p{Ll}/u.test(first) && !keyHasDigit && hasAlienKey(cells, layout, unmarked) ? 'sure' : null;
  }
  if (hasAlienKey(cells, layout, rows)) return 'sure';
  if (sample.filter((row) => isRemark(row[0])).length > rows.length) return null;
  const isPadded = (row: Cells): boolean => layout.keyFields.some((field) => row.at(field)?.startsWith(' '));
  if (layout.keyFields.includes(0) || (isPadded(cells) && !rows.some(isPadded))) return 'sure';
  return keyHasDigit ? null : 'maybe';
}

/** Whether a text is one more of the codes below it, as `17` is, and not a name with a digit, as `iso3` is. */
function isCodeLike(text: string, below: readonly string[]): boolean {
  const lettersOf = (code: string): string => code.replace(/\P{L}/gu, '');
  if (!hasDigit(text) || !below.every(hasDigit)) return false;
  if (YEAR.test(text)) return below.every((code) => YEAR.test(code));
  const isLong = text.replace(/\D/g, '').length > 4;
  return below.some((code) =>
    shapeOf(code) === shapeOf(text)
      ? isLong || lettersOf(code) === lettersOf(text)
      : isLong && code.length === text.length,
  );
}

/** `0,1,2` and `c1,c2,c3` are names. */
function areNumbered(names: Cells): boolean {
  const start = Number(/\d+/.exec(names[0])?.[0]);
  return names.length > 1 && names.every((name, i) => name === names[0].replace(/\d+/, String(start + i)));
}

/** Whether a line above the rows, which may be their header or a title, is one of them. */
export function rowEvidence(cells: Cells, layout: Layout, sample: Sample): Evidence {
  const rows = rowsIn(sample, layout);
  const columns = cells
    .map((text, field) => ({ text, below: cellsAt(rows, field), isKey: layout.keyFields.includes(field) }))
    .filter(({ text }) => isFilled(text));
  const namesNumbers = columns.some(({ text, below }) => !hasDigit(text) && below.every(hasDigit));
  if (rows.length === 0 || namesNumbers || areNumbered(cells)) return null;
  const codes = columns.filter(({ text, below }) => isCodeLike(text, below));
  if (codes.some(({ text, isKey }) => isKey || DATE.test(text))) return 'sure';

  // Columns are often named after years, sizes or months, which then rise. Any one of these signs may be chance.
  const numbers = cells.map(numberIn).filter((number) => !Number.isNaN(number));
  const doRise = numbers.length > 1 && numbers.every((number, i) => i === 0 || number > numbers[i - 1]);
  const hasNumber = !doRise && codes.some(({ text }) => !Number.isNaN(numberIn(text)));
  const hasCapitals = columns.some(
    ({ text, below, isKey }) =>
      isKey &&
      !CODE_NAMES.test(text) &&
      [text, ...below].every((code) => /^[A-Z]{2,}$/.test(code) && code.length === text.length),
  );
  const recurs = columns.some(({ text, below }) => !hasDigit(text) && below.includes(text));
  if ([hasNumber, hasCapitals, recurs].filter(Boolean).length > 1) return 'sure';
  return hasNumber || hasCapitals ? 'maybe' : null;
}

/** Whether the first row of a file that was said to have no header is one: it has only words, above keys with digits. */
export function startsWithHeader(layout: Layout, sample: Sample): boolean {
  const [first = [], ...rest] = rowsIn(sample, layout);
  return (
    rest.length > 0 &&
    first.every((cell) => isFilled(cell) && !hasDigit(cell)) &&
    layout.keyFields.some((field) => cellsAt(rest, field).every(hasDigit))
  );
}

/** Whether a line that is passed over would have made a whole row. */
export function readsAsRow(cells: Cells | null, { names, fields, keyFields }: Layout): boolean {
  if (cells === null || (cells.length !== fields && cells.length !== names.length)) return false;
  const isHeader = cells.slice(1, names.length).every((cell, i) => cell.trim() === names[i + 1]) && names.length > 1;
  return !isHeader && keyFields.some((field) => isFilled(cells[field])) && (names.length > 1 || !/\s/.test(cells[0]));
}

/** Whether some cells make a row with a usual key, and with digits wherever the sample always has some. It must somewhere. */
export function matchesRows(cells: Cells, layout: Layout, sample: Sample): boolean {
  const rows = rowsIn(sample, layout);
  const numeric = cells.filter((_, field) => cellsAt(rows, field).every(hasDigit));
  return readsAsRow(cells, layout) && numeric.length > 0 && numeric.every(hasDigit) && hasUsualKey(cells, layout, rows);
}
