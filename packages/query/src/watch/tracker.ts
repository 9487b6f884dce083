import type { Job } from '#runtime';
import type { Store } from '#store';
import { GAP_DAYS } from '../history/change-sets.js';
import { Crossings, mayBeSame } from './crossings.js';
import { isIdentityMark, type Holder } from './holder.js';
import { legOf, type Leg } from './legs.js';
import { sightKeys, sightMarks } from './sight.js';
import type { Sighting } from './task.js';

const DAY_MS = 86_400_000;

/** Where a row that is followed has got to. */
export interface Whereabouts {
  /** The key that it has, or last had. */
  readonly key: string;
  /** Set while it is gone: the day on which it went, and what it was. */
  readonly gone?: { readonly date: string; readonly holder: Holder };
  /** It is not followed through the days before this one. */
  readonly since?: string;
}

/** A publisher may give a row a new identity. It then stays where it was, or if it has no position, keeps its label. */
function isSamePlace(a: Holder, b: Holder): boolean {
  return a.position && b.position ? a.position.join() === b.position.join() : a.label === b.label;
}

/** One row's part in a leg: what it was as the leg began, and the change of the key that it had. */
interface Turn {
  readonly name: string;
  readonly where: Whereabouts;
  readonly own: Sighting | undefined;
  /** Set if it has left that key, now or lately, and may have come to another. */
  readonly sought: Holder | null;
}

function turnOf(name: string, where: Whereabouts, own: Sighting | undefined, leg: Leg): Turn {
  if (where.gone) {
    const isRecent = Math.abs(Date.parse(leg.date) - Date.parse(where.gone.date)) <= GAP_DAYS * DAY_MS;
    // A look pairs rows only on one day.
    const holder = { ...where.gone.holder, marks: where.gone.holder.marks.filter(isIdentityMark) };
    return { name, where, own, sought: isRecent && leg.markedBy.length === 0 ? holder : null };
  }
  const { before = null, after = null } = own ?? {};
  const stays = before && after && mayBeSame(before, after) && (before.id === null) === (after.id === null);
  return { name, where, own, sought: stays === true ? null : before };
}

/** What holds the row's own key after the leg, if that is the same row. */
function keeperOf({ where: { gone }, own, sought }: Turn, crossings: Crossings): Holder | null {
  const [was, after] = [gone?.holder ?? own?.before, own?.after ?? null];
  if (!was || after === null || (!gone && sought === null)) return after;
  // Under the key of a row that is gone, an update is that of a later holder.
  if (gone && own?.before && mayBeSame(own.before, after)) return null;
  if (was.id !== null && was.id === after.id) return after;
  return (mayBeSame(was, after) || isSamePlace(was, after)) && !crossings.cameFromElsewhere(after) ? after : null;
}

/** Follows rows from day to day, and from key to key. Each is known by a name, such as the key that a list gives it. */
export class Tracker {
  constructor(
    private readonly job: Job,
    private readonly store: Store,
    readonly rows: Map<string, Whereabouts>,
  ) {}

  /** Takes the rows through some legs. For each that they touch, gives what it was before the first and is after the last. */
  async follow(legs: readonly Leg[]): Promise<Map<string, Sighting>> {
    const net = new Map<string, Sighting>();
    for (const leg of legs)
      for (const [name, { before, after }] of await this.#pass(leg))
        net.set(name, { before: (net.get(name) ?? { before }).before, after });
    return net;
  }

  async #pass(leg: Leg): Promise<Map<string, Sighting>> {
    const followed = [...this.rows].filter(([, { since = '' }]) => since <= leg.date);
    const ofKeys = await sightKeys(this.job, leg, [...new Set(followed.map(([, { key }]) => key))]);
    const byKey = new Map(ofKeys.map((sighting) => [(sighting.before ?? sighting.after)?.key, sighting]));
    const turns = followed
      .filter(([, { key, gone }]) => gone !== undefined || byKey.has(key))
      .map(([name, where]) => turnOf(name, where, byKey.get(where.key), leg));
    const successors = await this.#successors(leg, turns);
    const passed = new Map<string, Sighting>();
    for (const [turn, after] of successors) {
      const before = turn.where.gone ? null : (turn.own?.before ?? null);
      const holder = after ?? before;
      if (holder === null) continue;
      passed.set(turn.name, { before, after });
      this.rows.set(turn.name, { key: holder.key, ...(after === null && { gone: { date: leg.date, holder } }) });
    }
    return passed;
  }

  /** What each row is after the leg, or null if it is gone. */
  async #successors(leg: Leg, turns: readonly Turn[]): Promise<Map<Turn, Holder | null>> {
    const marks = turns.flatMap(({ sought, own }) =>
      sought ? [...sought.marks, ...(own?.after?.marks.filter(isIdentityMark) ?? [])] : [],
    );
    const crossings = new Crossings(await sightMarks(this.job, leg.to, leg.markedBy, [...new Set(marks)]));
    const found = new Map(
      turns.map((turn) => [turn, (turn.sought && crossings.successorOf(turn.sought)) ?? keeperOf(turn, crossings)]),
    );

    const lost = turns.filter((turn) => found.get(turn) === null && !turn.where.gone);
    const ids = lost.flatMap(({ sought }) => sought?.marks.filter(isIdentityMark) ?? []);
    if (leg.dayBefore === undefined || ids.length === 0) return found;
    const { to } = await legOf(this.store, leg.dayBefore, false);
    const early = (await sightMarks(this.job, to, [], ids)).flatMap(({ after }) =>
      after && !crossings.hasLeft(after) ? { before: null, after } : [],
    );
    const arrivals = new Crossings(early);
    for (const turn of lost) {
      const holder =
        turn.sought && arrivals.successorOf({ ...turn.sought, marks: turn.sought.marks.filter(isIdentityMark) });
      if (holder) found.set(turn, holder);
    }
    return found;
  }
}
