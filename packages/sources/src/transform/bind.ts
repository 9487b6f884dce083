import { tmpdir } from 'node:os';
import type { DuckDBConnection } from '@duckdb/node-api';
import {
  BaliseError,
  checkDistinct,
  cleanName,
  findName,
  flagWith,
  foldName,
  formatList,
  lackingNames,
  MAX_COLUMNS,
  messageOf,
  renameOf,
  ROW_HASH,
  type Failure,
} from '#core';
import { withDuckDb } from '#runtime';
import { badTransform, checkPlan, checkSyntax, nodesOf, type Tree } from './row-by-row.js';
import { dumpTableSql, STEADY_SETTINGS, type Output, type Transform } from './transform.js';

type Advice = Pick<Failure, 'hint' | 'flags'>;

/** One step of DuckDB's plan. */
interface Step extends Tree {
  readonly type: string;
  readonly children?: readonly Step[];
  readonly expressions?: readonly Tree[];
  /** In the step that reads `dump`, the columns that the other steps know by their position here. */
  readonly column_indexes?: readonly { readonly index: number }[];
}

async function treeOf(
  db: DuckDBConnection,
  serialise: string,
  sql: string,
  advise?: (why: string) => Advice,
): Promise<Tree> {
  const found = await db.runAndReadAll(`SELECT ${serialise}($1::VARCHAR, skip_null := true, skip_empty := true)`, [
    sql,
  ]);
  const tree = JSON.parse(String(found.getRows()[0][0])) as Tree;
  if (tree.error !== true) return tree;
  const why = messageOf(tree.error_message).split('\n')[0].replace(/[.!]$/, '');
  const advice = advise?.(why);
  throw badTransform(`cannot be run: ${why}`, advice?.hint, advice?.flags);
}

/** For a transform that does not fit a dump's columns. If it misses one, and just one is new, that may be a rename. */
function adviceOn(why: string, syntax: Tree, inputs: readonly string[], stored: readonly string[]): Advice {
  const columns = `The columns of dump are ${formatList(inputs)}.`;
  const missing = /column "(.+?)" .*not found/i.exec(why)?.[1];
  if (missing === undefined)
    return { hint: `${columns} All are text: cast one to compute with it, as in round(price::DOUBLE, 2).` };
  // A column that the transform names, or that it does not select, may be one that it keeps out of the store.
  const [selectsAll, text] = [nodesOf(syntax).some((node) => node.class === 'STAR'), foldName(JSON.stringify(syntax))];
  const come = lackingNames(inputs, stored).filter(
    (name) => selectsAll && !text.includes(foldName(JSON.stringify(name))),
  );
  if (come.length !== 1) return { hint: `${columns} If one was ${missing}, pass --rename NEW=OLD.` };
  const flags = flagWith('rename', [renameOf(come[0], missing)]);
  return { hint: `${columns} If ${come[0]} was ${missing}, pass ${flags}.`, flags };
}

/** Which input each column of the SELECT merely repeats, and the inputs that the rest of it reads. */
function traceInputs(top: Step, inputs: readonly string[]): { repeats: (string | null)[]; needed: string[] } {
  const [below] = top.children ?? [];
  const filters = below.type === 'LOGICAL_FILTER' ? [below] : [];
  const read = (filters.at(0)?.children?.[0] ?? below).column_indexes;
  const expressions = top.expressions ?? [];
  if (read === undefined) return { repeats: expressions.map(() => null), needed: [...inputs] };
  if (read.some(({ index }) => index >= inputs.length))
    throw badTransform('reads rowid, which depends on how the dump is cut into tasks');
  const inputOf = ({ type, index }: Tree): string | null =>
    type === 'BOUND_REF' && Number(index) < read.length ? inputs[read[Number(index)].index] : null;
  const worked = [...expressions.filter((each) => inputOf(each) === null), ...filters.map((each) => each.expressions)];
  const used = new Set(nodesOf(worked).map(inputOf));
  return { repeats: expressions.map(inputOf), needed: inputs.filter((name) => used.has(name)) };
}

/** DuckDB names any other column after its formula, and may spell that otherwise in its next version. */
function checkNames(names: readonly string[], syntax: Tree, inputs: readonly string[]): void {
  if (names.length > MAX_COLUMNS) throw badTransform(`gives over ${MAX_COLUMNS} columns, which is the limit`);
  const unnamed = names.find(
    (name) =>
      findName(inputs, name) === undefined &&
      name.includes('(') &&
      nodesOf(syntax).every(({ alias }) => alias !== name),
  );
  if (unnamed !== undefined) throw badTransform(`gives a column with no name: ${unnamed}`, 'Name it with AS.');
  checkDistinct('The transform', names, 'To change a column in its place, write SELECT * REPLACE (… AS name).');
}

async function bindSql(
  db: DuckDBConnection,
  written: string,
  inputs: readonly string[],
  stored: readonly string[],
): Promise<Transform> {
  await db.run(`${STEADY_SETTINGS}; SET enable_external_access = false; ${dumpTableSql(inputs)}`);
  const syntax = await treeOf(db, 'json_serialize_sql', written);
  checkSyntax((syntax.statements ?? []) as Tree[]);
  const [plan] = (await treeOf(db, 'json_serialize_plan', written, (why) => adviceOn(why, syntax, inputs, stored)))
    .plans as Step[];
  await checkPlan(db, syntax, plan);

  const printed = await db.runAndReadAll('SELECT json_deserialize_sql(json_serialize_sql($1::VARCHAR))', [written]);
  const sql = String(printed.getRows()[0][0]);
  const statement = await db.prepare(sql);
  const { repeats, needed } = traceInputs(plan, inputs);
  const outputs = repeats.map((from, position) => ({
    name: cleanName(statement.columnName(position)),
    position,
    from,
    isNested: /^(STRUCT|MAP|UNION)\(|\]$/.test(statement.columnType(position).toString()),
  }));
  checkNames(
    outputs.map(({ name }) => name),
    syntax,
    inputs,
  );
  const filters = nodesOf(plan).some(({ type }) => type === 'LOGICAL_FILTER');
  // The rows that pass are known by DuckDB's own column of that name.
  if (filters && findName(inputs, 'rowid') !== undefined)
    throw new BaliseError(
      'BAD_HEADER',
      'A transform with WHERE cannot read a dump that has a column named rowid.',
      'Give it another name, as in --rename rowid=row_id.',
    );
  return { sql, inputs, needed, width: outputs.length, outputs, filters };
}

/** Checks a transform against a dump's columns. `stored` are the store's. */
export function bindTransform(
  sql: string,
  inputs: readonly string[],
  stored: readonly string[],
  signal: AbortSignal,
): Promise<Transform> {
  return withDuckDb({ scratch: tmpdir(), signal, threads: 1 }, (db) => bindSql(db, sql, inputs, stored));
}

/** The transform that changes nothing. */
export function repeating(inputs: readonly string[]): Transform {
  const outputs = inputs.map((name, position) => ({ name, position, from: name }));
  return { sql: 'SELECT * FROM dump', inputs, needed: [], width: inputs.length, outputs, filters: false };
}

export function withRowHash(transform: Transform): Transform {
  const hash: Output = { name: ROW_HASH, position: null, from: null };
  const others = transform.outputs.filter(({ name }) => findName([ROW_HASH], name) === undefined);
  return { ...transform, needed: transform.inputs, outputs: [...others, hash] };
}
