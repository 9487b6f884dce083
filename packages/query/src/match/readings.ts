import { append, inParallel, overlaps, seek, type KeyRange } from '#core';
import { layersIn, rangesOf } from '#store';
import { fileRanges } from '../keys/ranges.js';
import { changeFilesOfDays } from '../search/label-moves.js';
import type { SearchScope } from '../search/scope.js';
import type { Lead, Reading } from './task.js';

// Sorts the leads of many texts by the rows that they lie in, so that each file is read once.

/** The day's table is read a file at a time. Files of changes that lie over it span many, so it is then read in wider ranges. */
function readingsOfTable({ view, job }: SearchScope, leads: readonly Lead[]): Reading[] {
  const { layers } = view;
  const ranges = layers.steps.length === 0 ? fileRanges(view) : rangesOf([layers], job.run.sizes.rangeBytes);
  const byRange = new Map<number, [number, KeyRange][]>();
  for (const [text, range] of leads) {
    const first = seek(1, ranges.length, (i) => ranges[i].from > range.from) - 1;
    for (let i = first; i < ranges.length && (range.to === null || ranges[i].from < range.to); i++)
      append(byRange, i, [text, range]);
  }
  return [...byRange]
    .sort(([a], [b]) => a - b)
    .map(([i, own]) => ({ rows: { layers: layersIn(layers, ranges[i]), range: ranges[i] }, leads: own }));
}

/** The store is asked for a day's files, since one that the index names may have a stand-in by now. */
async function readingsOfDay({ store }: SearchScope, date: string, leads: readonly Lead[]): Promise<Reading[]> {
  const files = await changeFilesOfDays(store, [store.dayAt(date)]);
  return files
    .map((file) => ({
      rows: { file },
      leads: leads.filter(([, range]) => overlaps(file, range)).map(([text, range]) => [text, range] as const),
    }))
    .filter((reading) => reading.leads.length > 0);
}

export async function readingsOf(scope: SearchScope, leads: readonly Lead[]): Promise<Reading[]> {
  const byDay = new Map<string | undefined, Lead[]>();
  for (const lead of leads) append(byDay, lead[2], lead);
  const readings = await inParallel([...byDay], async ([date, own]) =>
    date === undefined ? readingsOfTable(scope, own) : readingsOfDay(scope, date, own),
  );
  return readings.flat();
}
