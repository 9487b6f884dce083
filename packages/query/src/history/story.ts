import { compareText, findName, metresMoved, unionOfNames, type Row } from '#core';
import { mayOverlap } from './change-sets.js';
import { arrivalOf, departureOf, type DatedEvent, type HistoryEvent, type Stay } from './stays.js';

/** Pairs each stay that ended with its successor: a stay begun on the same day, or else the earliest possible. */
function successorsOf(stays: readonly Stay[]): Map<Stay, Stay> {
  const free = stays.toSorted((a, b) => arrivalOf(a).set.order - arrivalOf(b).set.order);
  const endOf = (stay: Stay): number => departureOf(stay)?.set.order ?? Number.MAX_SAFE_INTEGER;
  const successors = new Map<Stay, Stay>();
  for (const stay of stays.toSorted((a, b) => endOf(a) - endOf(b))) {
    const left = departureOf(stay)?.set;
    if (left === undefined) break;
    const candidates = free.filter((other) => {
      const came = arrivalOf(other).set;
      return endOf(other) > left.order && (came.order >= left.order || mayOverlap(came, left));
    });
    const next = candidates.find((other) => arrivalOf(other).set.day === left.day) ?? candidates.at(0);
    if (next === undefined) continue;
    successors.set(stay, next);
    free.splice(free.indexOf(next), 1);
  }
  return successors;
}

/**
 * Picks an identity's stays out of all the stays of its keys. An UPDATE that only fills in or clears the identity leaves
 * the same row, so the neighbouring stay with no identity is picked too, unless the identity changed keys at that UPDATE.
 */
export function staysOfIdentity(stays: readonly Stay[], id: string): Stay[] {
  // With one key and one identity, nothing suggests a second row.
  if (stays.every(({ key, ids }) => key === stays[0].key && (ids.size === 0 || ids.has(id)))) return [...stays];
  const own = stays.filter(({ ids }) => ids.has(id));
  const recodings = [...successorsOf(own)].filter(([old, next]) => old.key !== next.key);
  const isSameRow = (nameless: Stay): boolean =>
    own.some(
      (stay) =>
        (nameless.took?.from === stay && !recodings.some(([old]) => old === stay)) ||
        (stay.took?.from === nameless && !recodings.some(([, next]) => next === stay)),
    );
  return stays.filter((stay) => stay.ids.has(id) || (stay.ids.size === 0 && isSameRow(stay)));
}

/** Joins neighbouring stays of one row, putting back the UPDATE that was split between them. Each key's stays come in order. */
function joinStays(stays: readonly Stay[]): Stay[] {
  const whole: Stay[] = [];
  for (const stay of stays) {
    const last = whole.at(-1);
    if (last && stay.took && stays.includes(stay.took.from))
      last.events.splice(-1, 1, stay.took.update, ...stay.events.slice(1));
    else whole.push({ ...stay, events: [...stay.events] });
  }
  return whole;
}

function oldValuesSince(old: HistoryEvent, current: HistoryEvent): Row | readonly Row[] {
  const [were, are] = [old.rows ?? [old.row], current.rows ?? [current.row]];
  const names = unionOfNames(Object.keys(current.row), Object.keys(old.row));
  const cell = (row: Row, name: string): string | null => row[findName(Object.keys(row), name) ?? name] ?? null;
  if (were.length > 1 || are.length > 1) {
    const text = (rows: readonly Row[]): string =>
      rows
        .map((row) => JSON.stringify(names.map((name) => cell(row, name))))
        .sort()
        .join();
    return text(were) === text(are) ? {} : were;
  }
  const differing = names.filter((name) => cell(old.row, name) !== cell(current.row, name));
  return Object.fromEntries(differing.map((name) => [name, cell(old.row, name)]));
}

/** The events of one row's stays, oldest first. Within a day, what leaves comes before what arrives. */
export function storyOf(parts: readonly Stay[]): HistoryEvent[] {
  const stays = joinStays(parts);
  const links = new Map<DatedEvent | undefined, Partial<HistoryEvent>>();
  for (const [old, next] of successorsOf(stays)) {
    const [left, came] = [old.events[old.events.length - 1], arrivalOf(next)];
    const was = (old.events.findLast(({ set }) => set.order <= came.set.order) ?? left).event;
    const metres = metresMoved(was.position, came.event.position);
    const since = { date: left.event.date, previous: oldValuesSince(was, came.event), metres };
    links.set(came, old.key === next.key ? { since } : { recodedFrom: old.key, metres, since });
    if (old.key !== next.key) links.set(left, { recodedTo: next.key });
  }
  const arrives = ({ event }: DatedEvent): number => (event.operation === 'DELETE' ? 0 : 1);
  return stays
    .flatMap(({ events }) => events)
    .sort((a, b) => a.set.order - b.set.order || arrives(a) - arrives(b) || compareText(a.event.key, b.event.key))
    .map((dated) => ({ ...dated.event, ...links.get(dated) }));
}
