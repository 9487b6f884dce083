import type { ChangeCounts, Findings, OptionSet, Selection, ValuesOf } from '#core';
import type { Control } from '#runtime';
import type { Store } from '#store';

/** What is asked of any target. */
export interface SyncRequest {
  readonly url: string;
  readonly selection: Selection;
  readonly full: boolean;
  readonly dryRun: boolean;
}

export interface SyncResult extends ChangeCounts, Findings {
  /** The day that the target held, null if none, and the day that it holds now. */
  readonly from: string | null;
  readonly to: string | null;
  /** Whether the whole table was sent. Its rows count as inserts. */
  readonly reloaded: boolean;
  readonly dryRun: boolean;
}

/** All that the rest of Balise knows of a kind of target. Every command loads it, so it must import no client. */
export interface TargetDeclaration<Options extends OptionSet = OptionSet> {
  readonly schemes: readonly string[];
  /** What follows `sync` in an example of the help. */
  readonly example: string;
  /** The options that only this kind of target takes. */
  readonly options: Options;
  /** It can hold some groups of the table, rather than all. */
  readonly takesFilters?: boolean;
  /** It holds the whole history, rather than the last table. */
  readonly isBackup?: boolean;
  /** The parameters of its URL that name a file to read. A master holds those to its data root. */
  readonly fileParameters?: readonly string[];
  load(): Promise<{
    send(store: Store, request: SyncRequest & ValuesOf<Options>, control: Control): Promise<SyncResult>;
  }>;
}
