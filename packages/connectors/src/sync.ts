import { log, type Log } from '#capture';
import { BaliseError, cancelled, checkSelection, selectionOf } from '#core';
import { openStore, storeLocation, type Control } from '#runtime';
import { outliveCommits } from '#store';
import { backUp } from './backup/backup.js';
import { restoreCopy } from './backup/restore.js';
import type { Target } from './delivery/target.js';
import { updateTarget, type SyncResult } from './delivery/update-target.js';
import type { RestoreOptions, SyncOptions } from './jobs.js';

export type { SyncResult };

// Each client is loaded only when its target is named.
async function openTarget(
  scheme: string,
  { target, table = 'addresses', envelope, full = false }: SyncOptions,
  { signal, onProgress }: Control,
): Promise<Target> {
  if (scheme === 'postgres')
    return (await import('./postgres/postgres-target.js')).PostgresTarget.open(
      target,
      { table, full },
      { signal, onProgress },
    );
  if (scheme === 'kafka') return (await import('./kafka/kafka-target.js')).KafkaTarget.open(target, envelope);
  return new (await import('./search/search-target.js')).SearchTarget(target, signal);
}

function schemeOf({ target, table, typed, envelope, department, commune, group }: SyncOptions): string {
  const scheme = /^(postgres(?:ql)?|kafka|opensearch|elasticsearch|s3):\/\//i
    .exec(target)?.[1]
    .toLowerCase()
    .replace('ql', '');
  if (scheme === undefined || (scheme === 'postgres' && !URL.canParse(target.replace('@/', '@host/')))) {
    throw new BaliseError(
      'USAGE',
      'The target’s URL is malformed.',
      'Start it with postgres://, kafka://, opensearch://, elasticsearch:// or s3://, and percent-encode any password.',
    );
  }
  const misplaced = {
    table: table !== undefined && scheme !== 'postgres',
    typed: typed === true && scheme !== 'postgres',
    envelope: envelope !== undefined && scheme !== 'kafka',
    department: department !== undefined && scheme === 's3',
    commune: commune !== undefined && scheme === 's3',
    group: group !== undefined && scheme === 's3',
  };
  const option = Object.entries(misplaced).find(([, wrong]) => wrong)?.[0];
  if (option !== undefined) throw new BaliseError('USAGE', `--${option} does not apply to ${scheme}.`, 'Leave it out.');
  return scheme;
}

async function cancellable<T>({ signal }: Control, work: () => Promise<T>): Promise<T> {
  return work().catch((error: unknown) => {
    throw signal?.aborted === true ? cancelled() : error;
  });
}

/** Brings a target up to the store's last day, sending only what it lacks. */
export function sync(options: SyncOptions, control: Control = {}): Promise<SyncResult> {
  return cancellable(control, async () => {
    const scheme = schemeOf(options);
    const { full = false, dryRun = false, typed = false } = options;
    const asked = selectionOf(options);
    const opened = await openStore(options);
    if (opened.head === null) opened.dayAt();
    return outliveCommits(opened, async (store) => {
      // With every day undone, there is no row to select.
      const update = { selection: store.state ? checkSelection(store.state, asked) : [], full, dryRun, typed };
      // A backup needs the very files of a commit. Once those are swept, it goes on to the last one.
      if (scheme === 's3')
        return backUp(store === opened ? store : await openStore(options), options.target, update, control);
      const target = await openTarget(scheme, options, control);
      return updateTarget(store, target, update, control).finally(() => target.close());
    });
  });
}

export function restore(options: RestoreOptions, control: Control = {}): Promise<Log> {
  return cancellable(control, async () => {
    await restoreCopy(options.url, storeLocation(options), control);
    return log(options);
  });
}
