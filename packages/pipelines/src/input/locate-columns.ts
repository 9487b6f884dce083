import { BaliseError, foldText, indexOfName, sentenceOf, type Finding } from '#core';

/** The columns that a job wants of a table. */
export interface ColumnSpec {
  readonly columns: readonly string[];
  /** Those that a file may lack. They are then null. */
  readonly optional?: readonly string[];
  /**
   * For a table that is published by position: every column of it in order, each with the names that a header may give it.
   * A header that has none of these names is not looked at.
   */
  readonly positions?: readonly (readonly string[])[];
}

/** `LPI_KEY`, `Lpi key` and `lpiKey` are one name. */
function bare(name: string): string {
  return foldText(name).replace(/[^a-z0-9]/g, '');
}

/** Where each wanted column stands among a header's names, or -1. */
export function locateColumns(names: readonly string[], { columns, positions }: ColumnSpec): number[] {
  if (positions === undefined)
    return columns.map((column) => {
      const exact = indexOfName(names, column);
      return exact === -1 ? names.map(bare).indexOf(bare(column)) : exact;
    });
  const named = positions.map((own) => names.findIndex((name) => own.some((each) => bare(each) === bare(name))));
  // Once a name contradicts its position, no position can be trusted.
  const isInOrder = named.every((at, position) => at === -1 || at === position);
  return columns.map((column) => {
    const position = positions.findIndex((own) => own.includes(column));
    return isInOrder && position < names.length ? position : named[position];
  });
}

/** `defaults` has the values that a file's folders give it. */
export function lackingIn(
  names: readonly string[],
  spec: ColumnSpec,
  defaults: Readonly<Record<string, string>>,
): string[] {
  const places = locateColumns(names, spec);
  return spec.columns.filter(
    (column, i) => places[i] === -1 && !Object.hasOwn(defaults, column) && spec.optional?.includes(column) !== true,
  );
}

export function lackingColumns(file: string, columns: readonly string[]): BaliseError {
  const finding: Finding = { code: 'input-lacks-columns', file, columns };
  const hint = 'Check that it is the right file. --skip passes over lines above the header. Nothing was written.';
  return new BaliseError('BAD_HEADER', sentenceOf(finding), hint, { findings: [finding] });
}
