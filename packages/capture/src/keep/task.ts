import {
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
import { readTable, type DataFile } from '#store';

export interface KeepTask {
  /** Lines that were set aside, and the layout of the file that they were in. */
  readonly rejects: DataFile;
  readonly layout: Layout;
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

/** The key of a line of JSON that is not well formed, if each of its columns can be found there by name. */
function keyInJson(line: string, { keyFields, names }: Layout): string[][] {
  const pairs = line.startsWith('{') ? [...line.matchAll(/"([^"]*)"\s*:\s*(?:"([^"]*)"|([\w.+-]+))/g)] : [];
  const found = keyFields.map((field) => pairs.find(([, name]) => foldName(name) === foldName(names[field])));
  return found.every((pair) => pair !== undefined) ? [found.map((pair) => pair.at(2) ?? pair[3])] : [];
}

/** Finds the keys that unreadable lines may hold. Gives a segment for each key range, which is a JSON list. */
export const keep: Stage<KeepTask, SegmentRef[]> = {
  name: 'keep',
  module: '#capture/stages',
  async run({ rejects, layout, boundaries }, { files }) {
    const keys = new Set<Key>();
    const table = await readTable(files.store, rejects);
    for (const [, , text] of mapRows(wholeOf(table), (_, row) => table.values(row))) {
      for (const values of [
        ...keyInJson(text ?? '', layout),
        ...splitsOf(text ?? '', layout).flatMap((cells) => keysIn(cells, layout)),
      ]) {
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
