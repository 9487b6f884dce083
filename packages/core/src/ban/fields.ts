// The options, settings and results that are documented under the names of France's levels.

type Lists = string | readonly string[];

/** Short for a `group` of each level. */
interface BanFilters {
  readonly department?: Lists;
  readonly commune?: Lists;
}

/** Each list of codes that the filters hold, with its level. */
export function banLists({ department = [], commune = [] }: BanFilters): [level: string, list: string][] {
  return Object.entries({ department, commune }).flatMap(([level, lists]) =>
    [lists].flat().map((list): [string, string] => [level, list]),
  );
}

/** The `Selection` of the groups that a store keeps, as they were typed. Empty if the store keeps every row. */
export function storedSelection({ department }: { readonly department?: readonly string[] } = {}): [
  level: string,
  values: readonly string[],
][] {
  return department === undefined ? [] : [['department', department]];
}

export interface Department {
  readonly departement: string;
  readonly addresses: number;
  readonly communes: number;
}

/** A report's departments under the header of the Spark program, which scripts read. Null if the report has none. */
export function sparkTable(
  { departments }: { readonly departments: readonly Department[] },
  rowsTitle: string,
): { header: string[]; lines: (string | number)[][] } | null {
  if (departments.length === 0) return null;
  const lines = departments.map(({ departement, addresses, communes }) => [departement, addresses, communes]);
  return { header: ['departement', rowsTitle, 'communes'], lines };
}
