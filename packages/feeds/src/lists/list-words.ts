import { meaningOf, findName, nounOf, plural, type Shape } from '#core';
import { pluralOf } from '#core/display';
import type { WatchedChange } from '#query';
import type { WatchList } from '../config/lists.js';

// Which of a list's changes are told, and in what words.

/** A notice's text names this many rows, and this many columns of each. */
const ROWS_NAMED = 20;
const COLUMNS_NAMED = 3;

/** The columns of a position, and those that change with it. */
function positionColumns({ settings }: Shape): string[] {
  const { position, preset } = meaningOf(settings);
  const own = position?.flatMap(({ sources }) => sources.map(({ column }) => column)) ?? [];
  return [...own, ...(preset ? [...preset.projected, preset.editDate] : [])];
}

function otherColumns({ changed }: WatchedChange, shape: Shape): string[] {
  const ofPosition = positionColumns(shape);
  return changed.filter((name) => findName(ofPosition, name) === undefined);
}

/** Under `moved`, a shorter move is no move. The change is then told only if something else changed too. */
export function worthTelling(change: WatchedChange, { moved }: WatchList, shape: Shape): WatchedChange[] {
  const isInPlace = change.kind === 'moved' || change.kind === 'updated';
  if (moved === undefined || !isInPlace || (change.kind === 'moved' && (change.metres ?? 0) >= moved)) return [change];
  return otherColumns(change, shape).length > 0 ? [{ ...change, kind: 'updated' }] : [];
}

function distance(metres: number): string {
  if (metres >= 1000) return `${(metres / 1000).toFixed(1)} km`;
  return metres >= 1 ? `${Math.round(metres)} m` : `${Math.round(100 * metres)} cm`;
}

function whatWas({ before }: WatchedChange, columns: readonly string[]): string {
  const named = columns.slice(0, COLUMNS_NAMED).map((name) => {
    const value = before && Object.hasOwn(before, name) ? before[name] : null;
    return `${name} was ${value === null ? 'empty' : JSON.stringify(value)}`;
  });
  const more = columns.length - named.length;
  return [...named, ...(more > 0 ? [`${plural(more, 'more column')} changed`] : [])].join(', ');
}

function sentenceAbout(change: WatchedChange, shape: Shape): string {
  const { kind, key, newKey, metres, label, changed } = change;
  const subject = label === '' ? key : label;
  const moved = (metres ?? 0) > 0 ? `moved by ${distance(metres ?? 0)}` : null;
  const others = otherColumns(change, shape);
  switch (kind) {
    case 'gone':
      return `${subject} is gone.`;
    case 'back':
      return `${subject} is now there${newKey === null ? '' : `, under the key ${newKey}`}.`;
    case 'recoded':
      return `${subject} now has the key ${newKey ?? key}${newKey === key ? ' again' : `, where the list has ${key}`}${moved === null ? '' : `, and ${moved}`}.`;
    case 'moved':
      return `${subject} ${moved ?? 'moved'}${others.length === 0 ? '' : `, and ${whatWas(change, others)}`}.`;
    case 'updated':
      return `${subject} changed: ${whatWas(change, others.length > 0 ? others : changed)}.`;
  }
}

/** `why` says what became of the date, unless it is simply a new day. */
export function linesAbout(
  changes: readonly WatchedChange[],
  { name }: WatchList,
  date: string,
  why: 'corrected' | 'taken back' | null,
  shape: Shape,
): string[] {
  const noun = nounOf(shape);
  // A list may have a row's old key and its new one.
  const distinct = [...new Map(changes.map((each) => [JSON.stringify([each.before, each.after]), each])).values()];
  const rows = `${distinct.length.toLocaleString('en')} ${distinct.length === 1 ? noun : pluralOf(noun)} of ${name} changed`;
  const more = distinct.length - ROWS_NAMED;
  return [
    why === null ? `${rows} on ${date}.` : `${rows}, as ${date} was ${why}.`,
    ...distinct.slice(0, ROWS_NAMED).map((change) => sentenceAbout(change, shape)),
    ...(more > 0 ? [`And ${more} more.`] : []),
  ];
}
