import { Tally, type Counts } from '../counts.js';
import type { Example } from '../findings/guard.js';
import { append, sum } from '../lists.js';
import { metresMoved } from '../position.js';
import { columnOf } from '../profile/field.js';
import { meaningOf, positionOf } from '../profile/meaning.js';
import { thresholdsOf } from '../profile/profile.js';
import type { Shape } from '../profile/settings.js';
import { isOneToOne } from '../rows/change.js';
import { cellText } from '../rows/column.js';
import type { Difference } from '../rows/difference.js';
import { joinParts } from '../rows/key.js';
import type { Slice } from '../rows/table.js';

const EXAMPLES = 3;
const EXAMPLE_LENGTH = 40;

/** What a set of changes shows of a ruined dump. Like the rest of an effect, these add up. */
export interface ContentSigns {
  /** By column: the net change in cells that have a value, and the updates that left it with none. */
  readonly filled: Counts;
  readonly emptied: Counts;
  /** By `joinParts` of two columns: the updates that emptied the first, and gave its value to the second. */
  readonly passedOn: Counts;
  /** Updates that moved a position far, or off the globe. */
  readonly jumps: number;
  /** The first few cases of each sign, in key order, by `exampleLabel`. */
  readonly examples: readonly (readonly [label: string, example: Example])[];
}

export const NO_SIGNS: ContentSigns = { filled: [], emptied: [], passedOn: [], jumps: 0, examples: [] };

export function exampleLabel(sign: 'emptied' | 'changed' | 'jumped' | 'INSERT' | 'DELETE', column = ''): string {
  return `${sign} ${column}`;
}

function filledIn({ table, start, end }: Slice, name: string): number {
  const { offsets } = table.column(name);
  let filled = 0;
  if (offsets[start] < offsets[end])
    for (let row = start; row < end; row++) if (offsets[row] < offsets[row + 1]) filled++;
  return filled;
}

function shown({ table, start }: Slice, names: readonly string[]): string {
  return table
    .values(start, names)
    .join()
    .slice(0, EXAMPLE_LENGTH * names.length);
}

/** A value that more columns than this lose at once, such as `0`, does not say which of them went where. */
const MOST_ALIKE = 3;

function countPassedOn(tally: Tally, old: Slice, now: Slice, lost: readonly string[], gained: readonly string[]): void {
  const losers = new Map<string | null, string[]>();
  for (const name of lost) append(losers, cellText(old.table.column(name), old.start, 'latin1'), name);
  for (const name of gained) {
    const alike = losers.get(cellText(now.table.column(name), now.start, 'latin1')) ?? [];
    if (alike.length <= MOST_ALIKE)
      for (const loser of alike) tally.add(joinParts([loser, name]), filledIn(old, loser));
  }
}

export function signsOf(differences: readonly Difference[], { settings, columns }: Shape): ContentSigns {
  const [meaning, { jumpMetres }] = [meaningOf(settings), thresholdsOf(settings)];
  const coordinates = (meaning.position ?? []).flatMap((field) => columnOf(field, columns) ?? []);
  const [filled, emptied, passedOn] = [new Tally(), new Tally(), new Tally()];
  const examples = new Map<string, Example[]>();
  let jumps = 0;
  const note = (label: string, difference: Difference, names: readonly string[] = []): void => {
    if (examples.get(label)?.length === EXAMPLES) return;
    const { old } = difference;
    const values = old ? ([shown(old, names), shown(difference, names)] as const) : undefined;
    append(examples, label, { key: shown(difference, settings.key), values });
  };
  const hasJumped = (old: Slice, now: Slice): boolean => {
    const [from, to] = [old, now].map(({ table, start }) => positionOf(meaning, table, start));
    return (
      from !== null &&
      (to === null ? coordinates.every((name) => filledIn(now, name) > 0) : (metresMoved(from, to) ?? 0) > jumpMetres)
    );
  };

  for (const difference of differences) {
    const { operation, old, changed } = difference;
    if (operation !== 'UPDATE') {
      for (const name of columns) filled.add(name, (operation === 'INSERT' ? 1 : -1) * filledIn(difference, name));
      note(exampleLabel(operation), difference);
    }
    if (old === null) continue;
    const [lost, gained]: string[][] = [[], []];
    for (const name of isOneToOne(old, difference) ? changed : columns) {
      const [was, is] = [filledIn(old, name), filledIn(difference, name)];
      if (was !== is) filled.add(name, is - was);
      if (was > 0 && is === 0) emptied.add(name, was);
      if (was > 0 !== is > 0) (was > 0 ? lost : gained).push(name);
      if (changed.includes(name))
        note(exampleLabel(was > 0 && is === 0 ? 'emptied' : 'changed', name), difference, [name]);
    }
    if (lost.length > 0 && gained.length > 0) countPassedOn(passedOn, old, difference, lost, gained);
    if (!coordinates.some((name) => changed.includes(name)) || !hasJumped(old, difference)) continue;
    jumps++;
    note(exampleLabel('jumped'), difference, coordinates);
  }
  const listed = [...examples].flatMap(([label, cases]) => cases.map((example) => [label, example] as const));
  return { filled: filled.counts(), emptied: emptied.counts(), passedOn: passedOn.counts(), jumps, examples: listed };
}

export function addSigns(parts: readonly ContentSigns[]): ContentSigns {
  const seen = new Map<string, number>();
  return {
    filled: Tally.sum(parts.map(({ filled }) => filled)),
    emptied: Tally.sum(parts.map(({ emptied }) => emptied)),
    passedOn: Tally.sum(parts.map(({ passedOn }) => passedOn)),
    jumps: sum(parts, ({ jumps }) => jumps),
    examples: parts
      .flatMap(({ examples }) => examples)
      .filter(([label]) => (seen.set(label, (seen.get(label) ?? 0) + 1).get(label) ?? 0) <= EXAMPLES),
  };
}
