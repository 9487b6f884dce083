import { append, compareText, type Key, type Table } from '#core';
import { pauseForCancel } from '#runtime';
import { houseWordOf, Labeller, repeatsRowBefore, type Label, type LabelChoice } from './labels.js';
import type { PartRef } from './part-writer.js';
import { isKnownKey, type KeyStretch } from './part.js';
import type { Pattern } from './pattern.js';
import type { SearchHit, SearchScope, SeenRow } from './scope.js';
import type { LabelIndex } from './segments.js';

/** What a row that no longer exists loses. Scores are whole numbers, so this only breaks ties. */
const NOT_CURRENT = 0.5;

interface Scored {
  readonly key: Key;
  readonly score: number;
  readonly date: string;
  readonly hit: SearchHit;
}

/** Gives each row's score, or null if the row does not match. Neighbouring rows with one label share the work. */
export function scorerOf(pattern: Pattern, choice: LabelChoice): (seen: SeenRow) => number | null {
  let last: { table: Table; labeller: Labeller; row: number; label: Label; qualities: number[] } | undefined;
  return ({ table, row }) => {
    const labeller = last?.table === table ? last.labeller : new Labeller(choice, table.names);
    if (last?.table !== table || last.row !== row - 1 || !repeatsRowBefore(table.select(labeller.shared), row)) {
      const label = labeller.labelAt(table, row);
      last = { table, labeller, row, label, qualities: pattern.qualitiesOf(label.words) };
    }
    last.row = row;
    const ofHouse = pattern.qualitiesOf([houseWordOf(labeller.houseAt(table, row))]);
    const qualities = last.qualities.map((quality, i) => Math.max(quality, ofHouse[i]));
    return pattern.score(qualities, last.label.penalty);
  };
}

/** The stretches that match, best first, each with an upper bound on the scores of its rows. */
async function* stretchesOf(
  scope: SearchScope,
  index: LabelIndex,
  pattern: Pattern,
): AsyncGenerator<[number, KeyStretch]> {
  const dates = new Set(scope.days.map(({ date }) => date));
  const isWanted = (date: string): boolean => dates.has(date);
  const byScore = new Map<number, [PartRef, number[]][]>();
  for (const ref of await index.parts(isWanted)) {
    await pauseForCancel(scope.job.signal);
    const found = (await index.open(ref)).match(pattern, isWanted);
    for (const [score, stretches] of found) append(byScore, score, [ref, stretches]);
  }
  for (const [score, lists] of [...byScore].sort(([a], [b]) => b - a)) {
    for (const [ref, stretches] of lists) {
      const part = await index.open(ref);
      for (const stretch of stretches) yield [score, await part.stretchAt(stretch)];
    }
  }
}

/** The rows that match, best first. A row is yielded once its score reaches the bound of the stretches still unread. */
export async function* hitsByLabel(scope: SearchScope, index: LabelIndex, pattern: Pattern): AsyncGenerator<SearchHit> {
  const scoreOf = scorerOf(pattern, scope.choice);
  const waiting = new Map<string, Scored>();
  const [read, released] = [new Set<string>(), new Set<Key>()];
  function* release(least: number): Generator<SearchHit> {
    const ready = [...waiting.values()].filter(({ score }) => score >= least);
    for (const { key, hit } of ready.sort((a, b) => b.score - a.score || compareText(a.hit.key, b.hit.key))) {
      waiting.delete(hit.key);
      released.add(key);
      yield hit;
    }
  }
  for await (const [bound, stretch] of stretchesOf(scope, index, pattern)) {
    yield* release(bound);
    // The index lists a range once for each day that changed it. A search of one day need read the range only once.
    const name = JSON.stringify([stretch.range, scope.isEver && stretch.file.path]);
    if (read.has(name) || isKnownKey(stretch.range, released)) continue;
    read.add(name);
    for await (const rows of scope.isEver ? [await scope.changedIn(stretch)] : scope.rowsIn(stretch.range)) {
      for (const seen of rows) {
        const matched = scoreOf(seen);
        if (matched === null) continue;
        const hit = await scope.hitOf(seen);
        const score = scope.isEver && !hit.current ? matched - NOT_CURRENT : matched;
        const rival = waiting.get(hit.key);
        if (rival === undefined || score > rival.score || (score === rival.score && seen.date > rival.date))
          waiting.set(hit.key, { key: seen.key, score, date: seen.date, hit });
      }
      yield* release(bound);
    }
  }
  yield* release(-Infinity);
}
