import {
  cleanName,
  foldName,
  joinKey,
  keyOf,
  lowerBound,
  mapRows,
  marksOf,
  MAX_KEY_BYTES,
  uniqueName,
  wholeOf,
  type Key,
  type Layout,
} from '#core';
import { writeSegments, type SegmentRef, type Stage } from '#runtime';
import { textOfString, type Partition } from '#sources';
import { readTable, type DataFile } from '#store';

export interface KeepTask {
  /** Lines that were set aside, and the layout of the file that they were in. */
  readonly rejects: DataFile;
  readonly layout: Layout;
  /** What its folders say of a file that is not CSV, and whose lines were therefore set aside as JSON. */
  readonly partition?: Partition;
  /** The first key of each key range. */
  readonly boundaries: readonly Key[];
}

/** The ways in which a person might cut a line that is not well formed: at every delimiter, minding its quotes, or at any usual delimiter. */
function splitsOf(line: string, layout: Layout): string[][] {
  const delimiter = String.fromCharCode(layout.delimiter);
  const quote = marksOf(layout).quote ?? '"';
  const pieces = line.split(delimiter);
  const joined: string[] = [];
  for (let first = 0, last = 0; first < pieces.length; first = ++last) {
    if (pieces[first].startsWith(quote)) while (last + 1 < pieces.length && !pieces[last].endsWith(quote)) last++;
    joined.push(pieces.slice(first, last + 1).join(delimiter));
  }
  const unquoted = (cell: string): string => {
    const text = cell.trim();
    return text
      .slice(Number(text.startsWith(quote)), text.endsWith(quote) ? -1 : undefined)
      .replaceAll(quote + quote, quote);
  };
  return [pieces, ...[pieces, joined, line.split(/[;,\t|]/)].map((cells) => cells.map(unquoted))];
}

/** The keys that some cells may hold. The parts of a key keep their places, from either end of the line or all shifted alike. */
function keysIn(cells: readonly string[], { keyFields, names }: Layout): string[][] {
  const extra = cells.length - names.length;
  const shifted = cells.map((_, at) => keyFields.map((field) => field + at - keyFields[0]));
  const aroundFault = keyFields.map((fault) => keyFields.map((field) => (field < fault ? field : field + extra)));
  return [...shifted, ...aroundFault]
    .filter((fields) => fields.every((field) => field >= 0 && field < cells.length))
    .map((fields) => fields.map((field) => cells[field]));
}

/**
 * A name and its value, in double quotes, in single ones as Python prints them, or bare. No name starts at an escaped
 * quote or within a word: trying each such place would take time that grows with the square of the line's length. No key has
 * 4,096 escapes, and millions would overflow the stack.
 */
const MEMBER =
  /(?:(?<!\\)"([^"\\]*(?:\\.[^"\\]*){0,4096})"|'([^']*)'|\b(\w+))\s*:\s*(?:"([^"\\]*(?:\\.[^"\\]*){0,4096})"|'([^']*)'|([\w.+-]+))/g;
/** A name can recur in a line, in nested objects or in lines that were joined. */
const MAX_KEYS_OF_LINE = 1024;

/** The keys that a line of JSON that is not well formed may hold. A column that it lacks has its folder's value, or none. */
function keysInJson(line: string, { keyFields, names }: Layout, partition: Partition): string[][] {
  const textOf = (...[escaped, ...plain]: (string | undefined)[]): string =>
    escaped === undefined ? plain.join('') : (textOfString(`"${escaped}"`) ?? escaped);
  const members = [...line.matchAll(MEMBER)].map((found) => [
    textOf(...found.slice(1, 4)),
    found[6] === 'null' ? '' : textOf(...found.slice(4)),
  ]);
  const valuesIn = (pairs: readonly string[][], column: string): string[] =>
    // A flattened column has only the end of its name in the line.
    pairs
      .filter(([name]) => `.${foldName(column)}`.endsWith(`.${foldName(cleanName(name))}`))
      .map(([, value]) => value);
  return keyFields.reduce<string[][]>(
    (keys, field) => {
      const [fallback = ''] = valuesIn(Object.entries(partition), names[field]);
      const found = valuesIn(members, names[field]).slice(0, MAX_KEYS_OF_LINE);
      const values = found.length > 0 ? found : [fallback];
      return keys.flatMap((key) => values.map((value) => [...key, value])).slice(0, MAX_KEYS_OF_LINE);
    },
    [[]],
  );
}

/** Finds the keys that unreadable lines may hold. Gives a segment for each key range, which is a JSON list. */
export const keep: Stage<KeepTask, SegmentRef[]> = {
  name: 'keep',
  module: '#capture/stages',
  async run({ rejects, layout, partition, boundaries }, { files }) {
    const keys = new Set<Key>();
    const table = await readTable(files.store, rejects);
    for (const [, , text] of mapRows(wholeOf(table), (_, row) => table.values(row))) {
      const line = text ?? '';
      const candidates = partition
        ? keysInJson(line, layout, partition)
        : splitsOf(line, layout).flatMap((cells) => keysIn(cells, layout));
      for (const values of candidates) {
        keys.add(keyOf(values));
        // A line that is not UTF-8 is kept one byte a character, and its key may be good UTF-8.
        keys.add(joinKey(values));
      }
    }
    const sorted = [...keys].filter(({ length }) => length <= MAX_KEY_BYTES).sort();
    const starts = boundaries.map((key) => lowerBound(sorted.length, (at) => sorted[at], key));
    const lists = starts.map((start, i) => sorted.slice(start, starts.at(i + 1)));
    return writeSegments(
      files.scratch,
      `keep-${uniqueName()}`,
      lists.map((list) => Buffer.from(list.length === 0 ? '' : JSON.stringify(list))),
    );
  },
};
