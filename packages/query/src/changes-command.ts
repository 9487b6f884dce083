import { withReader } from '#capture';
import { addFindings, BaliseError } from '#core';
import type { Control } from '#runtime';
import { checkLanguage, reportOf } from './change-report/change-report.js';
import { checkChangeFile } from './changes/change-file.js';
import { countAndExport, type CountedChanges } from './changes/changes.js';
import { filteredSpan, onlyKeys } from './changes/filtered-span.js';
import { splitFlags } from './input/file-flags.js';
import type { ChangesOptions } from './jobs.js';
import { checkNotInput, checkOutputFile, replaceFile } from './output/output-file.js';
import { narrowToPlace } from './places/narrow.js';
import type { WatchedChange } from './watch/events.js';
import { watchedIn, watchSpan } from './watch/watch-span.js';

export interface Changes extends CountedChanges {
  /** With `keys`, what happened to each row of that list that changed, in the list's order. */
  readonly watched?: readonly WatchedChange[];
}

/** How the console asks. It reads only its place's keys, and its files have both halves of a recoding into that place or out of it. */
export interface ChangesWay {
  readonly isForPlace?: boolean;
}

const isReport = (output: string | undefined): boolean => /\.html?$/i.test(output ?? '');

async function checkOptions({ output, lang, typed, keys, keysColumn, keysDate }: ChangesOptions): Promise<void> {
  const refuse = (message: string, hint: string): never => {
    throw new BaliseError('USAGE', message, hint);
  };
  if ((keysColumn ?? keysDate) !== undefined && keys === undefined)
    refuse('--keys-column and --keys-date apply only to a list.', 'Name one with --keys.');
  if (lang !== undefined && !isReport(output))
    refuse('--lang applies only to a report.', 'Name one with --out report.html.');
  if (typed === true && isReport(output)) refuse('--typed does not apply to a report.', 'Leave it out.');
  if (typed === true && output === undefined) refuse('--typed applies only to a file.', 'Name one with --out.');
  if (output === undefined) return;
  await (isReport(output) ? checkOutputFile(output) : checkChangeFile(output));
  if (keys !== undefined) checkNotInput(output, splitFlags(keys).source, 'it is the list of keys');
}

/** The net changes between two dates, read from the changes of the days between them alone. */
export async function changes(
  options: ChangesOptions,
  control: Control = {},
  { isForPlace = false }: ChangesWay = {},
): Promise<Changes> {
  await checkOptions(options);
  const [{ output, keys }, language] = [options, checkLanguage(options.lang)];
  return withReader(options, control, async (job, store): Promise<Changes> => {
    const spanned = await filteredSpan(store, options, job);
    const whole = isForPlace ? await narrowToPlace(job, store, spanned) : spanned;
    const list = keys === undefined ? null : await watchSpan(job, store, { ...options, keys });
    const asked = list ? onlyKeys(whole, list.keys) : whole;
    const counted = await countAndExport(
      job,
      store,
      asked,
      isReport(output) ? {} : { ...options, hasBothHalves: isForPlace },
    );
    if (output !== undefined && isReport(output))
      await replaceFile(output, Buffer.from(await reportOf(job, store, asked, { language })));
    const result = { ...counted, output: output ?? null };
    return list
      ? addFindings({ ...result, watched: watchedIn(list, asked, counted.recodings) }, list.findings)
      : result;
  });
}
