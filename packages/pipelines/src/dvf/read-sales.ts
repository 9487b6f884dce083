import { BaliseError, type Counts, type Finding } from '#core';
import type { SourceFile } from '#sources';
import { count, intoBuckets } from '../buckets.js';
import { totalOf, type Input, type TextTable } from '../input/input.js';
import type { DvfOptions } from '../jobs.js';
import { faultsSql } from '../task-sql.js';
import { deduplicate } from './deduplicate.js';
import { DEPARTMENT, YEAR, type Slice } from './slices.js';

const GEOLOCATED = 'https://files.data.gouv.fr/geo-dvf/latest/csv/';

const TYPES = {
  date_mutation: 'date',
  valeur_fonciere: 'number',
  surface_reelle_bati: 'number',
  surface_terrain: 'number',
  longitude: 'degrees',
  latitude: 'degrees',
} as const;
const REQUIRED = ['id_mutation', 'id_parcelle', 'code_commune', ...Object.keys(TYPES)];
/** Statistics mean nothing without these. */
const MAIN = ['valeur_fonciere', 'date_mutation'];
/** Only copied to `properties`. */
const LABELS = ['code_postal', 'nom_commune', 'nature_mutation'];
/** These tell a building unit that is repeated from its twin. */
const REPEATS = ['numero_disposition', 'code_nature_culture'];
/** These tell units and land uses apart too, but whole files leave them blank. */
const DETAILS = ['type_local', 'nombre_pieces_principales', 'lot1_numero', 'code_nature_culture_speciale'];
const OPTIONAL = [...LABELS, ...REPEATS, ...DETAILS];

const CODES = ['code_commune', 'code_postal'];
const CASTS = [
  ...Object.entries(TYPES).map(([name, type]) => `${name}::${type === 'date' ? 'DATE' : 'DOUBLE'} AS ${name}`),
  // A spreadsheet drops the first zero of a code, and with it the department.
  ...CODES.map((name) => `if(length(${name}) = 4, '0' || ${name}, ${name}) AS ${name}`),
];
const FAULT = `CASE
  WHEN id_mutation IS NULL THEN 'no id_mutation'
  WHEN id_parcelle IS NULL THEN 'no id_parcelle'
  WHEN (latitude BETWEEN -90 AND 90) IS NOT TRUE THEN 'no valid latitude'
  WHEN (longitude BETWEEN -180 AND 180) IS NOT TRUE THEN 'no valid longitude'
END`;

export interface Sales {
  /** CSV files of the table `properties`. */
  readonly paths: readonly string[];
  /** Those that the input has a row of, valid or not. Only found for an incremental run. */
  readonly slices: readonly Slice[];
  readonly read: number;
  readonly dropped: readonly Counts[];
}

export async function readSales(input: Input, files: readonly SourceFile[], options: DvfOptions): Promise<Sales> {
  const { job } = input;
  const table = await readTable(input, files, options.chunkSize ?? 10_000);
  const typed = `(SELECT * REPLACE (${CASTS.join(', ')}) FROM ${table.sql})`;
  const valid = `(FROM ${typed} WHERE ${FAULT} IS NULL)`;
  const slicesSql = `SELECT ${YEAR} || ' ' || ${DEPARTMENT}, count(*) FROM ${typed} GROUP BY 1`;
  const [faults, filled, slices = []] = await job.map(count, [
    faultsSql(FAULT, typed),
    `UNPIVOT (SELECT count(COLUMNS('^(${[...LABELS, ...REPEATS, ...MAIN].join('|')})$')) FROM ${table.sql}) ON COLUMNS(*)`,
    ...(options.incremental === true ? [slicesSql] : []),
  ]);
  input.checkUsable({ path: options.input }, table.rows, faults);
  const blank = filled.filter(([, cells]) => cells === 0 && table.rows > 0).map(([column]) => column);
  for (const column of MAIN)
    if (blank.includes(column)) input.doubt({ code: 'main-column-blank', path: options.input, column });
  await checkBlankColumns(input, valid, blank);
  const buckets = await intoBuckets(job, [`SELECT *, id_mutation AS key FROM ${valid}`], table.rows);
  return {
    paths: await job.map(deduplicate, buckets),
    slices: slices.map(([slice]) => ({ year: parseInt(slice), department: slice.slice(slice.indexOf(' ') + 1) })),
    read: table.rows + totalOf(table.rejected),
    dropped: [faults, table.rejected],
  };
}

async function readTable(input: Input, files: readonly SourceFile[], batchRows: number): Promise<TextTable> {
  try {
    return await input.table(files, {
      columns: [...REQUIRED, ...OPTIONAL],
      optional: OPTIONAL,
      types: { ...TYPES, id_mutation: 'id', id_parcelle: 'id', code_commune: 'id', code_postal: 'id' },
      batchRows,
    });
  } catch (error) {
    const lacksIds = (finding: Finding): boolean =>
      finding.code === 'input-lacks-columns' &&
      ['id_mutation', 'id_parcelle'].every((id) => finding.columns.includes(id));
    if (!(error instanceof BaliseError && error.findings?.some(lacksIds) === true)) throw error;
    const advice = `The tax office’s raw file (No disposition|Date mutation|…) has no ids or coordinates: use the geolocated one, from ${GEOLOCATED}.`;
    throw error.withHint(`${advice} ${error.hint}`);
  }
}

async function checkBlankColumns({ job, findings }: Input, rows: string, blank: readonly string[]): Promise<void> {
  const [labels, repeats] = [LABELS, REPEATS].map((columns) => columns.filter((column) => blank.includes(column)));
  if (labels.length > 0) findings.push({ code: 'labels-blank', columns: labels });
  if (repeats.length === 0) return;
  const [[[, parcels]]] = await job.map(count, [
    `SELECT 'parcels', count(DISTINCT (id_mutation, id_parcelle)) FROM (
      SELECT id_mutation, id_parcelle, surface_reelle_bati, surface_terrain, ${[...REPEATS, ...DETAILS].join(', ')}
      FROM ${rows} WHERE coalesce(surface_reelle_bati, surface_terrain) IS NOT NULL GROUP BY ALL HAVING count(*) > 1)`,
  ]);
  if (parcels > 0) findings.push({ code: 'surfaces-unsure', columns: repeats, parcels });
}
