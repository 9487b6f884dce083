import type { Counts, Finding } from '#core';
import { count } from '../buckets.js';
import type { Input, TextTable } from '../input/input.js';
import { checkJoins, reasonsIn, type Join } from '../joins.js';
import { faultsSql } from '../task-sql.js';
import { derivedHierarchy, integer } from './queries.js';
import { RECORD_IDENTIFIERS, TABLES, type TableName } from './tables.js';

type Read = readonly (readonly [TableName, TextTable])[];

/** A property needs these to have an address. */
const MAIN_TABLES: readonly TableName[] = ['blpu', 'lpi'];

/** Where a real extract has these, they have rows, whereas a small one may have no organisation. */
const USUAL_TABLES: readonly TableName[] = ['delivery_point', 'classification', 'crossref', 'hierarchy', 'rdmf'];

/** Britain lies between these latitudes, and nowhere near these longitudes. */
const IS_SWAPPED = 'longitude::DOUBLE BETWEEN 49 AND 61 AND latitude::DOUBLE BETWEEN -9 AND 2';

const [UPRN, USRN] = [integer('uprn'), integer('usrn')];
const [NO_UPRN, SWAPPED] = ['no UPRN', 'swapped'];

/** Columns are taken by position, so only their values can show that a file is not what it was taken for. Another table's record gives that table's name. */
function faultOf(name: TableName): string {
  const others = Object.entries(RECORD_IDENTIFIERS).filter(([table]) => table !== name);
  const tests = [
    ...(name in RECORD_IDENTIFIERS ? others.map(([table, id]) => `recordIdentifier = '${id}' THEN '${table}'`) : []),
    ...('uprn' in TABLES[name] ? [`${UPRN} IS NULL THEN '${NO_UPRN}'`] : []),
    ...(name === 'blpu' ? [`${IS_SWAPPED} THEN '${SWAPPED}'`] : []),
  ];
  return `CASE WHEN ${tests.join(' WHEN ')} END`;
}

function joinsOf(read: Read): Join[] {
  const keysOf = (name: TableName, key: string): string => `SELECT ${key} FROM ${new Map(read).get(name)?.sql ?? ''}`;
  const join = (name: TableName, parent: TableName, key: string): Join => ({
    name,
    parent,
    keys: keysOf(name, key),
    parentKeys: keysOf(parent, key),
  });
  return [
    ...read
      .filter(([name]) => name !== 'blpu' && 'uprn' in TABLES[name])
      .map(([name]) => ({ ...join(name, 'blpu', UPRN), isOptional: name !== 'lpi' })),
    ...[
      join('blpu', 'lpi', UPRN),
      join('lpi', 'street', USRN),
      join('lpi', 'street_descriptor', `${USRN} || ' ' || language`),
    ].map((each) => ({ ...each, isUncounted: true })),
  ];
}

/** Counts the rows that reach no document, and doubts a table that loses most of its own. */
export async function checkTables(input: Input, read: Read, isReplacing: boolean): Promise<Counts[]> {
  const queries = read.map(([name, { sql }]) => faultsSql(faultOf(name), sql));
  const found = await input.job.map(count, queries);
  const dropped = read.map(([table, { rows, rejected }], i) => {
    const keyless = found[i].filter(([fault]) => fault === NO_UPRN);
    const isNeeded = MAIN_TABLES.includes(table) || (isReplacing && USUAL_TABLES.includes(table));
    if (rows > 0 || isNeeded) input.checkUsable({ table }, rows, keyless);
    for (const [fault, faulty] of found[i].filter((each) => !keyless.includes(each))) {
      const share = { table, count: faulty, rows };
      const finding: Finding =
        fault === SWAPPED
          ? { code: 'longitude-first', ...share }
          : { code: 'records-of-other-table', ...share, other: fault };
      input.doubtIf(faulty > rows / 2, finding);
    }
    return reasonsIn(table, [...keyless, ...rejected]);
  });
  return [...dropped, await checkJoins(input, joinsOf(read))];
}

export async function checkCycles(input: Input, blpu: TextTable): Promise<void> {
  const stray = `SELECT DISTINCT ${UPRN} AS id FROM ${blpu.sql} WHERE id NOT IN (SELECT uprn FROM ${derivedHierarchy(blpu)}) AND id IS NOT NULL`;
  const [[[ids, total]]] = await input.job.map(count, [`SELECT to_json(min(id, 5)), count(*) FROM (${stray})`]);
  if (total > 0) input.findings.push({ code: 'parent-cycle', count: total, examples: JSON.parse(ids) as number[] });
}
