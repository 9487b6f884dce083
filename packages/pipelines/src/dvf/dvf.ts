import type { Postgres } from '#connectors/postgres/postgres';
import type { Finding } from '#core';
import type { Control } from '#runtime';
import type { Input } from '../input/input.js';
import type { DvfOptions } from '../jobs.js';
import { environmentOf, runPipeline, type RunResult } from '../pipeline.js';
import { connectPostgres } from '../postgres-server.js';
import { hasBoundaries, loadBoundaries } from './boundaries.js';
import { readBoundaryFiles, type BoundaryFiles } from './boundary-files.js';
import { addFlagColumn, hasProperties, replaceProperties, replaceSlices } from './properties.js';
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
  return runPipeline({ ...options, usualDates: 'day-first' }, control, async (input) => {
    const files = await input.files(options.input, 'sales');
    const db = await connectPostgres(input.job, environmentOf(options), 'localhost');
    try {
      const isIncremental = options.incremental === true;
      const boundaries = options.boundaries === undefined ? null : await readBoundaryFiles(input, options.boundaries);
      // Bad boundaries are refused before the long read. An incremental run seldom needs them parsed.
      if (!isIncremental) boundaries?.features();
      const sales = await readSales(input, files, options);
      await db.lock('dvf');
      const counts = await db.transaction(() => write(db, input, { sales, boundaries, isIncremental }));
      checkPlacement(counts, input.findings);
      return { read: sales.read, dropped: sales.dropped, ...counts };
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

async function write(db: Postgres, input: Input, load: Load): Promise<SaleCounts & { written: number }> {
  const { sales, boundaries } = load;
  await db.query(`CREATE EXTENSION IF NOT EXISTS postgis; ${SETTINGS}`);
  const keepsRows = load.isIncremental && (await hasProperties(db));
  if (keepsRows && (await addFlagColumn(db))) input.findings.push({ code: 'buildings-undercounted' });
  const last = keepsRows ? await trustedState(db) : null;
  const state = boundaries === null || boundaries.digest === last?.boundary_files ? last : null;
  if (state === null) await checkStatistics(db, input);
  if (boundaries !== null && state === null) await loadBoundaries(db, boundaries, input);
  const isMapped = await hasBoundaries(db);

  const { written, change } = await (keepsRows ? replaceSlices : replaceProperties)(db, input, sales);
  if (state === null) await (isMapped ? resetStatistics(db) : emptyStatistics(db));
  if (state === null || change !== null) {
    await refreshSales(db, state === null ? null : change, isMapped);
    if (isMapped) await refreshStatistics(db, input);
  }
  await saveState(db, state, boundaries?.digest ?? null);
  return { written, ...(await countSales(db, isMapped)) };
}

function checkPlacement({ unplaced, outside }: SaleCounts, findings: Finding[]): void {
  if (unplaced === null) findings.push({ code: 'no-boundaries' });
  if (unplaced) findings.push({ code: 'sales-unplaced', count: unplaced });
  if (outside) findings.push({ code: 'points-outside', count: outside });
}
