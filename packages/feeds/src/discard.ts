import { sum, uniqueName, type Findings } from '#core';
import type { Control } from '#runtime';
import { decide, type Standing } from './decide.js';
import type { DecisionOptions } from './jobs.js';
import { missingDays } from './state/missing-days.js';
import type { KeptDump } from './state/shelf.js';

export type DiscardOptions = DecisionOptions;

export interface DiscardResult extends Findings {
  readonly date: string;
  /** How many dumps of that date were removed, and their size. */
  readonly dumps: number;
  readonly bytes: number;
}

/** The record of a day for which no dump ever came. */
function noDumpOf(date: string): KeptDump {
  const nothing = { keys: [], versions: [], bytes: 0, sha256: '', options: {} };
  return { id: `${date}-${uniqueName()}`, date, fetched: new Date().toISOString(), state: 'discarded', ...nothing };
}

/** Removes the dumps that are kept for a date, or gives up a missing day. The feed does not ask for that day again. */
export function discard(options: DiscardOptions, control: Control = {}): Promise<DiscardResult> {
  const { date } = options;
  const isMissing = ({ place, store, shelf }: Standing): boolean => missingDays(place, store, shelf).includes(date);
  return decide(options, control, isMissing, async ({ shelf }) => {
    const dumps = shelf.undecidedOn(date);
    for (const dump of dumps.length > 0 ? dumps : [noDumpOf(date)]) {
      await shelf.save({ ...dump, state: 'discarded', reason: undefined });
      await shelf.removeFiles(dump.id);
    }
    return { date, dumps: dumps.length, bytes: sum(dumps, ({ bytes }) => bytes) };
  });
}
