export type ShownRow = Readonly<Record<string, string | null>>;

/** What a table's profile means for those who show its rows. */
export interface Presentation {
  readonly noun: string;
  /** What rows are grouped by, from coarse to fine. */
  readonly levels: readonly string[];
  /** The columns that name a row. */
  readonly label: readonly string[];
  /** The columns that say where it is: its finest group's name and code under a preset, or else its groups. */
  readonly place: readonly string[];
  /** The preset that the groups come from, if any. They then have codes and names, and a label reads as a phrase. */
  readonly preset: 'ban' | null;
  /** A row whose `number` column holds the `mark` is no house, and goes by its street's name, or else by the column `name`. */
  readonly locality?: { readonly number: string; readonly mark: string; readonly name?: string };
  readonly hasIdentity: boolean;
  readonly hasPosition: boolean;
  /** The columns that give its position, in any projection. */
  readonly coordinates: readonly string[];
}

export interface Difference {
  readonly column: string;
  readonly before: string | null;
  readonly after: string | null;
}

/** A column may be named `constructor`, so only the row's own fields count. */
function cell(row: ShownRow, column: string): string | null {
  return Object.hasOwn(row, column) ? row[column] : null;
}

function valuesOf(row: ShownRow, columns: readonly string[]): string[] {
  return columns.map((column) => cell(row, column)).filter((value) => value !== null);
}

/** `3 bis Rue du Phare`. */
export function labelOf(
  row: ShownRow,
  { label, preset, locality }: Pick<Presentation, 'label' | 'preset' | 'locality'>,
): string {
  const join = (columns: readonly string[]): string => valuesOf(row, columns).join(preset ? ' ' : ' · ');
  if (locality === undefined || cell(row, locality.number) !== locality.mark) return join(label);
  return join(label.filter((column) => column !== locality.number)) || join([locality.name ?? []].flat());
}

/** The only columns that `labelOf` reads. */
export function labelColumnsOf({ label, locality }: Pick<Presentation, 'label' | 'locality'>): string[] {
  return [label, locality?.number ?? [], locality?.name ?? []].flat();
}

/** `Brest (29019)`. */
export function placeOf(row: ShownRow, { place, preset }: Presentation): string {
  const values = valuesOf(row, place);
  return preset && values.length === 2 ? `${values[0]} (${values[1]})` : values.join(' · ');
}

const UNSEEN = /[\s\p{Cc}\p{Default_Ignorable_Code_Point}]/gu;
const SIGNS: Readonly<Partial<Record<string, string>>> = { ' ': '␣', '\u00a0': '⍽', '\t': '⇥', '\n': '↵' };

/** Gives a sign to each character that leaves no ink of its own, such as a space or a combining accent. */
function spelledOut(text: string | null): string | null {
  const codeOf = (character: string): string =>
    `‹U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}›`;
  return text && text.replace(UNSEEN, (character) => SIGNS[character] ?? codeOf(character)).replace(/\p{M}/gu, codeOf);
}

/**
 * The columns that differ. With several rows, a column's values are set one under the other. Two values that would look
 * the same have their spaces spelled out.
 */
export function compare(before: readonly ShownRow[], after: readonly ShownRow[]): Difference[] {
  if (before.length === 0 || after.length === 0) return [];
  const values = (rows: readonly ShownRow[], column: string): string | null =>
    rows.length === 1 ? cell(rows[0], column) : rows.map((row) => cell(row, column) ?? '—').join('\n');
  const look = (text: string | null): string => (text ?? '').normalize().replace(UNSEEN, '');
  return [...new Set([...after, ...before].flatMap((row) => Object.keys(row)))]
    .map((column) => ({ column, before: values(before, column), after: values(after, column) }))
    .filter((each) => each.before !== each.after)
    .map((each) =>
      look(each.before) === look(each.after)
        ? { ...each, before: spelledOut(each.before), after: spelledOut(each.after) }
        : each,
    );
}
