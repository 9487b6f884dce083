import type { DuckDBConnection } from '@duckdb/node-api';
import { BaliseError } from '#core';

// A stored day must follow from its dump alone, however that is cut into tasks, and whenever it is run again. These checks
// read DuckDB's own syntax tree and plan, as JSON, and refuse a transform that could give anything else.

export type Tree = Readonly<Record<string, unknown>>;

/** Every object in a tree, the root first. */
export function nodesOf(tree: unknown): Tree[] {
  if (typeof tree !== 'object' || tree === null) return [];
  const below = Object.values(tree).flatMap(nodesOf);
  return Array.isArray(tree) ? below : [tree as Tree, ...below];
}

const FORM = 'Write SELECT … FROM dump [WHERE …].';

export function badTransform(why: string, hint: string = FORM, flags?: string): BaliseError {
  return new BaliseError('BAD_QUERY', `The transform ${why}.`, hint, { flags });
}

function looksAtOtherRows(what: string): BaliseError {
  return badTransform(
    `has ${what}, which looks at other rows, and each task sees only some of them`,
    `${FORM} For a question about the whole table, use \`balise sql\` once the day is stored.`,
  );
}

function readsElsewhere(what: string): BaliseError {
  return badTransform(
    `reads ${what}, and a day must follow from its dump alone`,
    `${FORM} A short list of values can stand in the text, as in IN (…) or CASE.`,
  );
}

/** By the member of a SELECT's node that holds them. */
const CLAUSES: Readonly<Record<string, string>> = {
  group_expressions: 'GROUP BY',
  having: 'HAVING',
  qualify: 'QUALIFY',
  modifiers: 'DISTINCT, ORDER BY or LIMIT',
};

export function checkSyntax(statements: readonly Tree[]): void {
  if (statements.length !== 1) throw badTransform(`has ${statements.length} statements, and must be one SELECT`);
  const select = statements[0].node as Tree;
  if (select.type !== 'SELECT_NODE') throw looksAtOtherRows('UNION or the like');
  const nodes = nodesOf(select);
  if (nodes.some((node) => 'sample' in node)) throw badTransform('takes a sample, which depends on chance');
  const from = select.from_table as Tree;
  if (from.type === 'JOIN') throw looksAtOtherRows('a join');
  if (
    from.type === 'SUBQUERY' ||
    Object.keys(select.cte_map ?? {}).length > 0 ||
    nodes.some((node) => node.class === 'SUBQUERY')
  )
    throw badTransform(
      'has a subquery, which may look at other rows or files',
      `${FORM} A column can use one named before it.`,
    );
  if (from.type === 'EMPTY') throw badTransform('lacks FROM dump');
  if (from.type !== 'BASE_TABLE' || String(from.table_name).toLowerCase() !== 'dump')
    throw readsElsewhere('a file or a table other than dump');
  if (nodes.some((node) => node.class === 'PARAMETER'))
    throw badTransform('has a parameter, which nothing gives a value');
  if (nodes.some((node) => node.class === 'WINDOW')) throw looksAtOtherRows('a window');
  const clause = Object.keys(CLAUSES).find((member) => member in select);
  if (clause !== undefined) throw looksAtOtherRows(CLAUSES[clause]);
  if (select.aggregate_handling !== 'STANDARD_HANDLING') throw looksAtOtherRows('GROUP BY');
}

const CLOCK = /^(now|today|ago|age|(get_)?current_(local)?(date|time|timestamp)|transaction_timestamp)$/;
const CHANCE = /random|uuid/;
/** DuckDB calls these constant, yet they differ with the clock, the version or the database. */
const UNSTEADY = [
  'current_localtime',
  'current_localtimestamp',
  'version',
  'hash',
  'json_serialize_plan',
  'json_serialize_sql',
];

function unsteadyFunction(name: string): BaliseError {
  const cause = CLOCK.test(name) ? 'the clock' : CHANCE.test(name) ? 'chance' : 'the machine or on DuckDB’s version';
  return badTransform(
    `calls ${name}(), which depends on ${cause}, so that running a day again could give other rows`,
    CLOCK.test(name)
      ? 'Each day is stored with its date already. Compare with a fixed date instead.'
      : 'To mask a value or to make an id, use sha256() or md5() of some columns.',
  );
}

/** The syntax has the functions that DuckDB works out at once, and the plan those that its macros stand for. */
export async function checkPlan(db: DuckDBConnection, syntax: Tree, plan: Tree): Promise<void> {
  const bound = nodesOf(plan);
  const steps = bound.map(({ type }) => String(type)).filter((type) => type.startsWith('LOGICAL_'));
  if (steps.includes('LOGICAL_UNNEST')) throw badTransform('makes several rows of one, and must give one or none');
  if (steps.some((step) => !['LOGICAL_PROJECTION', 'LOGICAL_FILTER', 'LOGICAL_GET'].includes(step)))
    throw looksAtOtherRows('an aggregate');

  const nameOf = ({ qname, function_name: written }: Tree): unknown =>
    (qname as { path: string[] } | undefined)?.path.at(-1) ?? written;
  // With one argument, age() counts from today.
  if (bound.some((node) => nameOf(node) === 'age' && (node.children as unknown[]).length === 1))
    throw unsteadyFunction('age');
  // A macro such as ago() leaves no trace of the clock in the plan, where the time is a constant already.
  const listed = await db.runAndReadAll(`
    SELECT DISTINCT function_name FROM duckdb_functions()
    WHERE (stability <> 'CONSISTENT' AND function_name <> 'error') OR contains(macro_definition, 'current_')`);
  const unsteady = new Set<unknown>([...UNSTEADY, ...listed.getRowsJS().flat()]);
  const called = [...nodesOf(syntax), ...bound].map(nameOf).find((name) => unsteady.has(name));
  if (typeof called === 'string') throw unsteadyFunction(called);
}
