import { BaliseError, findName, messageOf, shellWord } from '#core';
import type { SourceFile } from '../../files/source-file.js';
import type { RowsWanted } from '../format.js';
import { notJson, type List, type Outline } from './outline.js';

// Which list of a JSON document holds its rows.

const PATHS_SHOWN = 10;
/** Where an API says what went wrong. Such a list is never taken for the rows unasked. */
const COMPLAINTS = /(^|\.)(err(or|eur)s?|warnings?|messages?|faults?)(\.|$)/i;

export interface Chosen extends List {
  /** The members that lead to it, joined by dots. Undefined if it is the document itself. */
  readonly path?: string;
  readonly areFeatures?: boolean;
}

function parse(file: SourceFile, { text }: Outline): unknown {
  try {
    // Python writes numbers that JSON lacks.
    return JSON.parse(text.replace(/:\s*(NaN|-?Infinity)(?=\s*[,}])/g, ':0'));
  } catch (error) {
    if (error instanceof SyntaxError)
      throw notJson(file, messageOf(error).replace(/ (in|after) JSON at position.*|, \W*".*/s, ''));
    throw error;
  }
}

/** Each list of a document, with its path. */
function listsIn(file: SourceFile, document: unknown, { lists }: Outline): (List & { readonly path: string })[] {
  const found: (List & { path: string })[] = [];
  // A for-of loop also visits the items that it adds, which spares a stack that a deep document would overflow.
  const pending: [value: unknown, path: string][] = [[document, '']];
  for (const [value, path] of pending) {
    if (Array.isArray(value)) found.push({ ...lists[value[0] as number], path });
    else if (typeof value === 'object' && value !== null)
      for (const [name, member] of Object.entries(value))
        pending.push([member, path === '' ? name : `${path}.${name}`]);
  }
  if (found.length < lists.length) throw notJson(file, 'an object has two members of one name');
  return found;
}

function listed(paths: readonly string[]): string {
  return paths.slice(0, PATHS_SHOWN).join(', ') + (paths.length > PATHS_SHOWN ? ' and more' : '');
}

function nameTheRows(message: string, paths: readonly string[], otherwise: string): BaliseError {
  const flag = `--rows ${paths.length === 1 ? shellWord(paths[0]) : 'PATH'}`;
  return new BaliseError(
    'AMBIGUOUS',
    message,
    `If the rows are there, pass ${flag}, which the store remembers.${otherwise}`,
    {
      flags: paths.length === 1 ? flag : undefined,
    },
  );
}

/** Null if the document is an object that is itself the only row. */
export function chooseRows(file: SourceFile, outline: Outline, wanted: RowsWanted): Chosen | null {
  const document = parse(file, outline);
  if (Array.isArray(document)) return outline.lists[0];
  const { type, geometry } = document as Record<string, unknown>;
  const lists = listsIn(file, document, outline);
  const named = lists.filter(({ path }) => path === wanted.path?.replace(/^\$?\.|\[\]$/g, ''));
  if (named.length === 1) return named[0];
  if (named.length > 1)
    throw new BaliseError(
      'AMBIGUOUS',
      `${file.name} has several lists at ${named[0].path}, since the name of a member has a dot in it.`,
      'Take out the one that you mean, with jq.',
    );
  const features = type === 'FeatureCollection' ? lists.find(({ path }) => path === 'features') : undefined;
  if (features) return { ...features, areFeatures: true };

  const candidates = lists.filter(({ objects }) => objects > 0);
  const paths = candidates.map(({ path }) => path);
  const { storedColumns = [] } = wanted;
  if (wanted.path !== undefined) {
    const message = `${file.name} has no list at ${wanted.path}, where --rows says that its rows are.`;
    if (paths.length > 0) throw nameTheRows(`${message} It has lists of objects at ${listed(paths)}.`, paths, '');
    throw new BaliseError(
      'NO_ROWS',
      `${message} It has no list of objects at all.`,
      'Check that it is a dump, and not an error message. --no-rows forgets the option.',
    );
  }
  const isStored = (path: string): boolean =>
    [path, path.split('.')[0]].some((name) => findName(storedColumns, name) !== undefined);
  if (wanted.isOneRow === true || (type === 'Feature' && geometry !== undefined)) return null;
  // On a day with no rows, a document's list is empty. It must not pass for a row that has such a column.
  const doubtful = paths.length > 0 ? paths : lists.filter(({ cuts }) => cuts[1] === cuts[0]).map(({ path }) => path);
  if (doubtful.every(isStored)) return null;
  if (candidates.length === 1 && storedColumns.length === 0 && !COMPLAINTS.test(paths[0])) return candidates[0];
  const what =
    paths.length === 0 ? 'no rows, and an empty list' : `${paths.length === 1 ? 'a list' : 'lists'} of objects`;
  throw nameTheRows(
    `${file.name} is a JSON document with ${what} at ${listed(doubtful)}.`,
    doubtful,
    ' If the whole object is one row, pass --as-is one-row.',
  );
}
