import type { Counts } from '#core';
import type { Job } from '#runtime';
import { count } from '../buckets.js';
import type { Input, TextTable } from '../input/input.js';
import { checkJoins, type Join } from '../joins.js';
import { integer } from './queries.js';
import { RECORD_IDENTIFIERS, TABLES, type TableName } from './tables.js';

type Read = readonly (readonly [TableName, TextTable])[];

/** A property needs these to have an address. */
const MAIN_TABLES: readonly TableName[] = ['blpu', 'lpi'];

/** Where a real extract has these, they have rows, whereas a small one may have no organisation. */
const USUAL_TABLES: readonly TableName[] = ['delivery_point', 'classification', 'crossref', 'hierarchy', 'rdmf'];

/** Britain lies between these latitudes, and nowhere near these longitudes. */
const IS_SWAPPED = 'longitude::DOUBLE BETWEEN 49 AND 61 AND latitude::DOUBLE BETWEEN -9 AND 2';

const [UPRN, USRN] = [integer('uprn'), integer('usrn')];
const NO_UPRN = 'no UPRN';

/** Columns are taken by position, so only their values can show that a file is not what it was taken for. */
function faultsSql(name: TableName, { sql }: TextTable): string {
  const others = Object.entries(RECORD_IDENTIFIERS).filter(([table]) => table !== name);
  const tests = [
    ...(name in RECORD_IDENTIFIERS
      ? others.map(([table, id]) => `recordIdentifier = '${id}' THEN 'a record of ${table}'`)
      : []),
    ...('uprn' in TABLES[name] ? [`${UPRN} IS NULL THEN '${NO_UPRN}'`] : []),
    ...(name === 'blpu' ? [`${IS_SWAPPED} THEN 'longitude before latitude'`] : []),
  ];
  return `SELECT CASE WHEN ${tests.join(' WHEN ')} END AS fault, count(*) FROM ${sql} WHERE fault IS NOT NULL GROUP BY 1`;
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
export async function checkTables(job: Job, input: Input, read: Read, isReplacing: boolean): Promise<Counts[]> {
  const found = await job.map(
    count,
    read.map(([name, table]) => faultsSql(name, table)),
  );
  const dropped = read.map(([name, { rows, rejected }], i) => {
    const keyless = found[i].filter(([reason]) => reason === NO_UPRN);
    const isNeeded = MAIN_TABLES.includes(name) || (isReplacing && USUAL_TABLES.includes(name));
    if (rows > 0 || isNeeded) input.checkUsable(`The table ${name}`, rows, keyless);
    for (const [reason, faulty] of found[i].filter((fault) => !keyless.includes(fault))) {
      const fact = `The table ${name} has ${reason} in ${faulty} of its ${rows} rows.`;
      if (faulty > rows / 2) input.doubt(fact);
      else input.warnings.push(fact);
    }
    return [...keyless, ...rejected].map(([reason, lost]) => [`${name}: ${reason}`, lost] as const);
  });
  return [...dropped, await checkJoins(job, input, joinsOf(read))];
}
