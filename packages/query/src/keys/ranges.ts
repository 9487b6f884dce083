import { ALL_KEYS, keyOf, type Key, type KeyRange } from '#core';
import { filesIn, type View } from '#store';

/** The key that a typed text stands for. The last column of a composite key takes any commas that are left over. */
export function typedKey(text: string, columns: number): Key {
  const values = text.split(',');
  return keyOf(
    values.length > columns ? [...values.slice(0, columns - 1), values.slice(columns - 1).join(',')] : values,
  );
}

/** The keys that start with some bytes. No byte of UTF-8 is 0xFF. */
export function rangeStarting(start: Key): KeyRange {
  return { from: start, to: `${start}\xff` };
}

/** The keys that start with any of some groups' codes, as given or in lower case. The ranges are in order and apart. */
export function rangesOfCodes(codes: readonly string[]): KeyRange[] {
  const starts = [...new Set(codes.flatMap((code) => [keyOf([code]), keyOf([code.toLowerCase()])]))].sort();
  return starts
    .filter((start) => !starts.some((other) => other !== start && start.startsWith(other)))
    .map(rangeStarting);
}

/** Cuts a range at the first key of each of a view's files of rows. */
export function fileRanges({ layers }: View, range: KeyRange = ALL_KEYS): KeyRange[] {
  const laterFiles = filesIn(layers.base, range).slice(1);
  const starts = [range.from, ...laterFiles.map(({ first }) => first)];
  return starts.map((from, i) => ({ from, to: starts.at(i + 1) ?? range.to }));
}
