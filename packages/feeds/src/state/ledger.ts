import type { IntegrateResult } from '#capture';
import type { Failure } from '#core';
import type { WatchedChange } from '#query';
import type { Version } from '#sources';
import type { Storage } from '#storage';
import { readNote, writeNote } from '#upkeep';

export const LEDGER = 'ledger.json';

/** What a hook is sent. */
export interface Notice {
  /** The same if a notice is ever sent twice, which a crash just after the hook's answer can cause. */
  readonly id: string;
  readonly feed: string;
  readonly date: string;
  readonly status:
    'committed' | 'held' | 'failed' | 'not-yet' | 'undone' | 'pruned' | 'repaired' | 'damaged' | 'watched';
  readonly text: string;
  /** For a day that is stored, the result of `integrate`; for one that is held or failed, the error. */
  readonly result?: IntegrateResult;
  readonly error?: Failure;
  /** For a day that is held, the command that stores it. */
  readonly command?: string;
  /** The dates that were pruned. */
  readonly days?: readonly string[];
  /** What a check of the store or of a backup repaired, and what it could not. */
  readonly repaired?: readonly string[];
  readonly lost?: readonly string[];
  /** The name of the watch list that it is about, whose hook it goes to. */
  readonly list?: string;
  /** How many of that list's rows changed, and the first of them. */
  readonly count?: number;
  readonly watched?: readonly WatchedChange[];
}

/** How far the checks of the store, or of one backup, have come. */
export interface CheckNote {
  /** The backup's name; null for the store. */
  readonly backup: string | null;
  /** The portion to check next. */
  readonly next: number;
  /** When each portion was last checked. For one that never was, when the checks began. */
  readonly checkedAt: readonly string[];
  /** The damage that could not be repaired. Its portions are checked again at every run. */
  readonly damage: readonly { readonly portion: number; readonly what: string }[];
}

/** What a target held after its last sync that succeeded, and why the last one failed, if it did. */
export interface TargetNote {
  readonly name: string;
  readonly date: string | null;
  readonly digest: string | null;
  /** The store's commit at that sync. Version 0.2.0 did not note it. */
  readonly commit?: number;
  readonly error?: string;
}

/** The last dump that was fetched and dealt with, so that it is not fetched or stored again. */
export interface SeenDump {
  readonly versions: readonly Version[];
  readonly sha256: string;
  /** The day that it was fetched for. */
  readonly date?: string;
  /** The date that it was fetched on. */
  readonly fetchedOn?: string;
  /** The store's last day once it had been dealt with. If that day is undone, the dump is fetched again. */
  readonly lastDay?: string | null;
  /** Set if it was refused when there was no room to keep it. It is fetched again once there is. */
  readonly wasDropped?: boolean;
  /** What version 0.2.0 wrote in place of those three: a hash of the sources and of the last table. */
  readonly under?: string;
}

/** What a feed remembers from one run to the next. Losing it costs a download, and may repeat a notice. */
export interface Ledger {
  readonly seen: SeenDump | null;
  readonly targets: readonly TargetNote[];
  readonly checks: readonly CheckNote[];
  /** Notices that the hook has not taken yet, and the ids of the last ones raised. */
  readonly outbox: readonly Notice[];
  readonly raised: readonly string[];
  /** In a follower, the last of its commits for which notices were raised. */
  readonly toldUpTo?: number;
}

export async function readLedger(folder: Storage): Promise<Ledger> {
  return { seen: null, targets: [], checks: [], outbox: [], raised: [], ...(await readNote<Ledger>(folder, LEDGER)) };
}

export function noteOn({ targets }: Ledger, name: string): TargetNote {
  return targets.find((note) => note.name === name) ?? { name, date: null, digest: null };
}

export async function updateLedger(folder: Storage, change: (ledger: Ledger) => Partial<Ledger>): Promise<void> {
  const ledger = await readLedger(folder);
  const changed = { ...ledger, ...change(ledger) };
  if (JSON.stringify(changed) !== JSON.stringify(ledger)) await writeNote(folder, LEDGER, changed);
}
