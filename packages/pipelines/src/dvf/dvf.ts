import type { Postgres } from '#connectors/postgres/postgres';
import { plural } from '#core';
import { withJob, type Control, type Job } from '#runtime';
import { noInput } from '../input/files.js';
import { Input } from '../input/input.js';
import type { DvfOptions } from '../jobs.js';
import { environmentOf, type RunResult } from '../pipeline.js';
import { connectPostgres } from '../postgres-server.js';
import { hasBoundaries, loadBoundaries } from './boundaries.js';
import { readBoundaryFiles, type BoundaryFiles } from './boundary-files.js';
import { addFlagColumn, hasProperties, replaceProperties, replaceSlices, type Change } from './properties.js';
import { readSales, type Sales } from './read-sales.js';
import { countSales, refreshSales, type SaleCounts } from './sales.js';
import { saveState, trustedState } from './state.js';
import { checkStatistics, emptyStatistics, refreshStatistics, resetStatistics } from './statistics.js';

export interface DvfResult extends RunResult, SaleCounts {}

const SETTINGS = `
  SET LOCAL work_mem = '64MB'; SET LOCAL jit = off; SET LOCAL cursor_tuple_fraction = 1;
  SET LOCAL standard_conforming_strings = on`;

/** French property sales into PostGIS, with price statistics. */
export function dvf(options: DvfOptions, control: Control = {}): Promise<DvfResult> {
  return withJob(control, async (job) => {
    const input = new Input(job, options, 'day-first');
    const files = await input.files(options.input);
    if (files.length === 0) throw noInput('sales', options.input);
    const db = await connectPostgres(job, environmentOf(options), 'localhost');
    try {
      const isIncremental = options.incremental === true;
      const boundaries =
        options.boundaries === undefined ? null : await readBoundaryFiles(job, options.boundaries, input.warnings);
      // Bad boundaries are refused before the long read. An incremental run seldom needs them parsed.
      if (!isIncremental) boundaries?.features();
      const sales = await readSales(job, input, files, options);
      await db.lock('dvf');
      const counts = await db.transaction(() => write(job, db, input, { sales, boundaries, isIncremental }));
      const warnings = [...input.warnings, ...placementWarnings(counts)];
      return { read: sales.read, dropped: Object.fromEntries(sales.dropped), ...counts, warnings };
    } finally {
      await db.close();
    }
  });
}

interface Load {
  readonly sales: Sales;
  readonly boundaries: BoundaryFiles | null;
  readonly isIncremental: boolean;
}

async function write(job: Job, db: Postgres, input: Input, load: Load): Promise<SaleCounts & { written: number }> {
  const { sales, boundaries } = load;
  await db.query(`CREATE EXTENSION IF NOT EXISTS postgis; ${SETTINGS}`);
  const keepsRows = load.isIncremental && (await hasProperties(db));
  if (keepsRows && (await addFlagColumn(db)))
    input.warnings.push(
      'The rows that were kept come from an earlier version, which counted identical buildings on a parcel as one. A run without --incremental corrects them.',
    );
  const last = keepsRows ? await trustedState(db) : null;
  const state = boundaries === null || boundaries.digest === last?.boundary_files ? last : null;
  if (state === null) await checkStatistics(db, input);
  if (boundaries !== null && state === null) await loadBoundaries(db, boundaries, input);
  const isMapped = await hasBoundaries(db);

  const { written, change } = await writeProperties(job, db, input, sales, keepsRows);
  if (state === null) await (isMapped ? resetStatistics(db) : emptyStatistics(db));
  if (state === null || change !== null) {
    await refreshSales(db, state === null ? null : change, isMapped);
    if (isMapped) await refreshStatistics(db, input);
  }
  await saveState(db, state, boundaries?.digest ?? null);
  return { written, ...(await countSales(db, isMapped)) };
}

/** There is no `change` when every row was replaced, or none. */
async function writeProperties(
  job: Job,
  db: Postgres,
  input: Input,
  sales: Sales,
  keepsRows: boolean,
): Promise<{ written: number; change: Change | null }> {
  if (!keepsRows) return { written: await replaceProperties(job, db, sales, input), change: null };
  return sales.slices.length === 0 ? { written: 0, change: null } : replaceSlices(job, db, sales, input);
}

function placementWarnings({ unplaced, outside }: SaleCounts): string[] {
  if (unplaced === null || outside === null)
    return ['No statistics: there are no tables cities, departments and regions. --boundaries fills them.'];
  return [
    ...(unplaced > 0 ? [`${plural(unplaced, 'sale')} in no known commune, and so in no statistic.`] : []),
    ...(outside > 0 ? [`${plural(outside, 'point')} outside the polygon of their own commune.`] : []),
  ];
}
