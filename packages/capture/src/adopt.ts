import { join, resolve } from 'node:path';
import { allAbout, BaliseError, isUrl, withWarnings, type Finding } from '#core';
import { storeLocation, withDuckDb, withJob, type Control } from '#runtime';
import { sparkDays, SparkReplay } from '#sources';
import { isWithin, realPath, remove } from '#storage';
import { Store } from '#store';
import type { BackfillResult } from './backfill.js';
import { integrate } from './integrate.js';
import type { AdoptOptions } from './jobs.js';
import { log } from './log.js';

/** Rebuilds each of the old store's days, and integrates it like any dump. Running it again resumes. */
export async function adopt(options: AdoptOptions, control: Control = {}): Promise<BackfillResult> {
  const store = storeLocation(options);
  if (!isUrl(store) && isWithin(realPath(resolve(options.from)), realPath(store))) {
    throw new BaliseError(
      'USAGE',
      `The new store, ${store}, would be in the old one.`,
      'Name another folder with --store.',
    );
  }
  const { days, latest } = sparkDays(options.from);
  const findings: Finding[] = latest.length === 0 ? [{ code: 'no-latest-table', store: options.from }] : [];

  await withJob(control, (job) =>
    withDuckDb({ scratch: job.localDir, signal: job.signal }, async (db) => {
      const replay = new SparkReplay(db, options.key);
      for (const day of days) {
        const found = await replay.apply(day);
        if (day === days.at(-1) && latest.length > 0) found.push(...(await replay.takeLatest(latest)));
        const dump = join(job.localDir, `adopted-${day.date}.parquet`);
        await replay.writeParquet(dump);
        // What was accepted then is history now, so the guard only warns.
        const rules = { key: replay.key, allowShrink: true, maxBadRows: '100%' };
        const stored = await Store.open(store);
        const { on } = stored.around(day.date);
        // An earlier adopt took its last day from bal_latest, which may have moved on.
        const replace = on !== undefined && (await stored.day(on)).source.name.startsWith(`adopted-${day.date}.`);
        const result = await integrate(
          { store, date: day.date, sources: [dump], replace, ...rules },
          { ...control, runtime: job.runtime },
        );
        findings.push(...allAbout(day.date, [...found, ...result.findings]));
        remove(dump);
      }
    }),
  );
  return { days: (await log({ store })).days, ...withWarnings(findings) };
}
