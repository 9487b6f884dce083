import { quoteName } from '#core';
import { recordsSql } from '../documents.js';
import type { TextTable } from '../input/input.js';
import { STREET_CELLS, TABLES, usedColumns, type TableName } from './tables.js';

export type Tables = Partial<Record<TableName, TextTable>> &
  Record<Exclude<TableName, 'hierarchy' | 'rdmf'>, TextTable>;

export const integer = (column: string): string =>
  `if(regexp_full_match(${column}, '[0-9]{1,15}'), try_cast(${column} AS BIGINT), NULL)`;

/** Each BLPU's place in a tree of parents. One that is in a cycle, or under one, has none. */
export function derivedHierarchy(blpu: TextTable): string {
  return `(
    WITH RECURSIVE links AS MATERIALIZED (
      SELECT ${integer('uprn')} AS uprn, arg_min_null(${integer('parentUprn')}, place) AS parent FROM ${blpu.sql} GROUP BY 1
    ), tree AS (
      SELECT uprn, uprn AS family, 1 AS level, NULL::BIGINT AS parent FROM links AS child
      WHERE uprn IS NOT NULL AND NOT EXISTS (FROM links WHERE links.uprn = child.parent)
      UNION ALL
      SELECT links.uprn, family, level + 1, links.parent FROM links JOIN tree ON links.parent = tree.uprn
    )
    FROM tree)`;
}

/** Each member's parent, and its whole family level by level as JSON. */
function familySql(members: string, skinny: boolean): string {
  const relatives = `(
    SELECT family, '[' || string_agg(json, ',' ORDER BY level) || ']' AS relatives
    FROM (
      SELECT family, level, json_object('level', level, 'siblings', list_transform(pairs, lambda pair: pair.uprn),
                                        'parents', list_filter(list_transform(pairs, lambda pair: pair.parent), lambda parent: parent IS NOT NULL)) AS json
      FROM (SELECT family, level, list_sort(list({uprn: uprn, parent: parent})) AS pairs FROM members WHERE family IN (FROM large) GROUP BY ALL)
    ) GROUP BY family)`;
  // Most families are one property. Gathering those into lists would take most of the memory, for nothing.
  const alone = `if(family IS NULL, NULL, json_array(json_object('level', level, 'siblings', [uprn], 'parents', if(parent IS NULL, [], [parent])))::VARCHAR)`;
  const from = skinny ? 'members' : `members LEFT JOIN ${relatives} USING (family)`;
  return `
    WITH members AS MATERIALIZED (FROM ${members} WHERE uprn IS NOT NULL), large AS (SELECT family FROM members GROUP BY 1 HAVING count(*) > 1)
    ${recordsSql('family', 'uprn', ['parent', skinny ? 'NULL' : `coalesce(relatives, ${alone})`], from, 'coalesce(level, 0)')}`;
}

/** Every row that a property's document needs, under its UPRN. */
export function recordQueries(tables: Tables, skinny: boolean): string[] {
  const { lpi, street, street_descriptor, hierarchy, blpu } = tables;
  const cellsOf = (name: TableName): string[] => usedColumns(TABLES[name]).map((column) => `own.${quoteName(column)}`);
  const key = integer('own.uprn');
  const names: TableName[] = ['blpu', 'delivery_point', 'organisation', 'classification', 'rdmf'];
  if (!skinny) names.push('crossref');
  const plain = names.flatMap((name) => {
    const table = tables[name];
    return table ? recordsSql(name, key, cellsOf(name), `${table.sql} AS own WHERE key IS NOT NULL`) : [];
  });
  const streets = `${lpi.sql} AS own
    LEFT JOIN (SELECT ${integer('usrn')} AS street_id, streetClassification FROM ${street.sql}) AS street ON street_id = ${integer('own.usrn')}
    LEFT JOIN (SELECT ${integer('usrn')} AS described, language AS tongue, streetDescriptor, locality, townName FROM ${street_descriptor.sql}) AS descriptor
      ON described = street_id AND tongue = own.language
    WHERE key IS NOT NULL`;
  const given =
    hierarchy &&
    `(SELECT ${integer('uprn')} AS uprn, ${integer('primaryUprn')} AS family, ${integer('thisLayer')} AS level, ${integer('parentUprn')} AS parent FROM ${hierarchy.sql})`;
  return [
    recordsSql('lpi', key, [...cellsOf('lpi'), ...Object.keys(STREET_CELLS)], streets),
    familySql(given ?? derivedHierarchy(blpu), skinny),
    ...plain,
  ];
}
