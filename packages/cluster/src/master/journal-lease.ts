import { BaliseError, sentenceOf, uniqueName } from '#core';
import { takeLease, type Lease, type Storage } from '#storage';
import type { Warn } from '../redis.js';
import { lapseMs } from '../timing.js';

/** One master's hold on a journal. */
export interface JournalLease extends Lease {
  /** The journal's id, which is the same for each master that holds it in turn. */
  readonly id: string;
}

export function takenByAnother(what: string): BaliseError {
  return new BaliseError('SERVICE', `Another master is using ${what}.`, 'Stop it first: a cluster has one master.');
}

/** Makes this the one master of a journal. A folder must exist already. */
export async function leaseJournal(state: Storage, warn: Warn): Promise<JournalLease> {
  const lease = await takeLease(state, {
    lapseMs: lapseMs(),
    taken: () => takenByAnother(state.location),
    tell: (finding) => warn(sentenceOf(finding)),
  });
  return { ...lease, id: await idOf(state) };
}

async function idOf(state: Storage): Promise<string> {
  for (;;) {
    const id = await state.get('id');
    if (id !== null) return id.toString();
    await state.create('id', Buffer.from(uniqueName()));
  }
}
