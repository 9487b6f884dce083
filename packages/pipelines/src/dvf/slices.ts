// A slice is the rows of one year and one department: what `--incremental` replaces at a time.
import { quoteText } from '#core';

export interface Slice {
  readonly year: number;
  readonly department: string;
}

// DuckDB and PostgreSQL both run these. A sale's id begins with its year, and a parcel's with its commune.
export const YEAR = `coalesce(date_part('year', date_mutation)::int, CASE WHEN id_mutation ~ '^[0-9]{4}-.*' THEN left(id_mutation, 4)::int END, 0)`;
const COMMUNE = `coalesce(code_commune, id_parcelle, '')`;
export const DEPARTMENT = `left(${COMMUNE}, CASE WHEN ${COMMUNE} LIKE '97%' THEN 3 ELSE 2 END)`;

/** A condition that holds for the slices, of which there is at least one. */
export function amongSql(slices: readonly Slice[], year = 'year', department = 'department'): string {
  const years = [...new Set(slices.map((slice) => slice.year))].map((each) => {
    const departments = slices.filter((slice) => slice.year === each).map((slice) => quoteText(slice.department));
    return `WHEN ${each} THEN ${department} IN (${departments.join(', ')})`;
  });
  return `CASE ${year} ${years.join(' ')} ELSE false END`;
}

/** The same for rows of `properties`, in a form that can use the index on the date. */
export function rowsAmongSql(slices: readonly Slice[]): string {
  const years = [...new Set(slices.map(({ year }) => year))].filter((year) => year > 0);
  const dates = years.map((year) => `date_mutation BETWEEN make_date(${year}, 1, 1) AND make_date(${year}, 12, 31)`);
  return `((${[...dates, 'date_mutation IS NULL'].join(' OR ')}) AND ${amongSql(slices, YEAR, DEPARTMENT)})`;
}
