import { log, readOnThisThread, type Log } from '#capture';
import { addFindings, BaliseError, cancelled, checkSelection, flagOf, GROUP_FILTERS, selectionOf } from '#core';
import { openStore, storeLocation, type Control } from '#runtime';
import { outliveCommits, type Store } from '#store';
import { hasHeldDumps } from '#upkeep';
import { restoreCopy } from './backup/restore.js';
import type { SyncResult, TargetDeclaration } from './delivery/declaration.js';
import type { RestoreOptions, SyncOptions } from './jobs.js';
import { malformedUrl } from './server-url.js';
import { isFolder, OWN_OPTIONS, targetOf, URL_STARTS } from './targets.js';

/** The kind of target that is named, if it takes all the options that are given. */
function checkTarget(options: SyncOptions): TargetDeclaration {
  const target = targetOf(options.target);
  if (target === undefined) throw malformedUrl(`Give a folder’s path, or start it with ${URL_STARTS}`);
  const taken = { ...target.options, ...(target.takesFilters === true && GROUP_FILTERS) };
  const given: Partial<Record<string, unknown>> = options;
  const misplaced = Object.keys({ ...OWN_OPTIONS, ...GROUP_FILTERS }).find(
    (name) => !(name in taken) && (given[name] ?? false) !== false,
  );
  if (misplaced === undefined) return target;
  throw new BaliseError(
    'USAGE',
    `--${flagOf(misplaced)} does not apply to ${isFolder(options.target) ? 'a folder' : options.target.split(':')[0]}.`,
    'Leave it out.',
  );
}

async function cancellable<T>({ signal }: Control, work: () => Promise<T>): Promise<T> {
  return work().catch((error: unknown) => {
    throw signal?.aborted === true ? cancelled() : error;
  });
}

/** Brings a target up to the store's last day, sending only what it lacks. */
export function sync(options: SyncOptions, control: Control = {}): Promise<SyncResult> {
  return cancellable(control, async () => {
    const target = checkTarget(options);
    const { target: url, full = false, dryRun = false } = options;
    const asked = selectionOf(options);
    const opened = await openStore(options);
    if (opened.head === null && !(target.isBackup === true && (await hasHeldDumps(opened.location)))) opened.dayAt();
    const send = async (store: Store): Promise<SyncResult> => {
      // With every day undone, there is no row to select.
      const selection = store.state ? checkSelection(store.state, asked) : [];
      return (await target.load()).send(store, { ...options, url, selection, full, dryRun }, control);
    };
    if (target.isBackup !== true) return readOnThisThread(options, control, send);
    // A backup needs the very files of a commit. Once those are swept, it goes on to the last one.
    return outliveCommits(opened, async (store) => send(store === opened ? store : await openStore(options)));
  });
}

export function restore(options: RestoreOptions, control: Control = {}): Promise<Log> {
  return cancellable(control, async () => {
    const findings = await restoreCopy(options.url, storeLocation(options), control);
    return addFindings(await log(options), findings);
  });
}
