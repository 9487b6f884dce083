import type { IntegrateResult } from '#capture';
import type { Failure } from '#core';
import type { Version } from '#sources';
import type { Storage } from '#storage';
import { readJson, writeJson } from './feed-folder.js';

const LEDGER = 'ledger.json';

/** What a hook is sent. */
export interface Notice {
  /** The same if a notice is ever sent twice, which a crash just after the hook's answer can cause. */
  readonly id: string;
  readonly feed: string;
  readonly date: string;
  readonly status: 'committed' | 'held' | 'failed' | 'not-yet';
  readonly text: string;
  /** For a day that is stored, the result of `integrate`; for one that is held or failed, the error. */
  readonly result?: IntegrateResult;
  readonly error?: Failure;
}

/** What a target held after its last sync that succeeded, and why the last one failed, if it did. */
export interface TargetNote {
  readonly name: string;
  readonly date: string | null;
  readonly digest: string | null;
  readonly error?: string;
}

/** What a feed remembers from one run to the next. Losing it costs a download, and may repeat a notice. */
export interface Ledger {
  /** The last dump that was stored, held or found unchanged. It counts for as long as the sources and the last table are the same. */
  readonly seen: { readonly under: string; readonly versions: readonly Version[]; readonly sha256: string } | null;
  readonly targets: readonly TargetNote[];
  /** Notices that the hook has not taken yet, and the ids of the last ones raised. */
  readonly outbox: readonly Notice[];
  readonly raised: readonly string[];
}

export async function readLedger(folder: Storage): Promise<Ledger> {
  return { seen: null, targets: [], outbox: [], raised: [], ...(await readJson<Ledger>(folder, LEDGER)) };
}

export async function updateLedger(folder: Storage, change: (ledger: Ledger) => Partial<Ledger>): Promise<void> {
  const ledger = await readLedger(folder);
  const changed = { ...ledger, ...change(ledger) };
  if (JSON.stringify(changed) !== JSON.stringify(ledger)) await writeJson(folder, LEDGER, changed);
}
