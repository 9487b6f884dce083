// Synthetic input for the four other jobs, written by DuckDB and kept between runs.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { fresh, here, WORK } from './measure.mjs';

/** `files` maps each name to its query, or to its text. */
async function generate(name, files) {
  const folder = join(WORK, name);
  if (existsSync(folder)) return folder;
  const draft = fresh('draft');
  const instance = await DuckDBInstance.create();
  const db = await instance.connect();
  for (const [file, content] of Object.entries(files)) {
    mkdirSync(dirname(join(draft, file)), { recursive: true });
    if (content.startsWith('SELECT')) await db.run(`COPY (${content}) TO '${join(draft, file)}'`);
    else writeFileSync(join(draft, file), content);
  }
  db.closeSync();
  instance.closeSync();
  renameSync(draft, folder);
  return folder;
}

/** Squares of a grid over France, `side` communes across each. */
function squares(side, propertiesOf) {
  const features = [];
  for (let x = 0; x < 180; x += side) {
    for (let y = 0; y < 180; y += side) {
      const ring = [
        [x, y],
        [x + side, y],
        [x + side, y + side],
        [x, y + side],
        [x, y],
      ].map(([east, north]) => [east / 20 - 2, north / 25 + 43]);
      features.push({
        type: 'Feature',
        properties: { nom: `Area ${x} ${y}`, ...propertiesOf(x, y) },
        geometry: { type: 'Polygon', coordinates: [ring] },
      });
    }
  }
  return JSON.stringify({ type: 'FeatureCollection', features });
}

/** A commune's code begins with its department's, as in France. */
function dvfBoundaries() {
  const two = (number) => String(number).padStart(2, '0');
  const departement = (x, y) => two(Math.floor(x / 20) * 9 + Math.floor(y / 20));
  const commune = (x, y) => departement(x, y) + String((x % 20) * 20 + (y % 20)).padStart(3, '0');
  const region = (x, y) => two(Math.floor(x / 60) * 3 + Math.floor(y / 60));
  return {
    'communes.geojson': squares(1, (x, y) => ({
      code: commune(x, y),
      departement: departement(x, y),
      region: region(x, y),
    })),
    'departements.geojson': squares(20, (x, y) => ({ code: departement(x, y), region: region(x, y) })),
    'regions.geojson': squares(60, (x, y) => ({ code: region(x, y) })),
  };
}

/**
 * A year's sales in all 32,400 communes: three rows a sale, on two parcels, in the 40 columns of the real files. One in a
 * hundred has a token price. Another `release` has other ids and prices.
 */
function dvfSales(rows, year, release = 0) {
  const blanks = Array.from({ length: 19 }, (_, i) => `NULL AS unused_${i}`);
  return `SELECT '${year}-' || (sale + ${release}) AS id_mutation, DATE '${year}-01-01' + (sale % 365)::INT AS date_mutation, '000001' AS numero_disposition,
      'Vente' AS nature_mutation, if(draw % 100 = 0, 1, 20000 + draw % 500000) AS valeur_fonciere, 'CHEMIN DES PRES DU MOULIN' AS adresse_nom_voie, '01230' AS code_postal,
      code AS code_commune, 'Saint-Exemple-sur-Loire' AS nom_commune, code || '000AB' || lpad((i // 2 % 9999)::VARCHAR, 4, '0') AS id_parcelle,
      NULL AS lot1_numero, 'Maison' AS type_local, 20 + hash(i, ${year}) % 150 AS surface_reelle_bati, 1 + i % 5 AS nombre_pieces_principales,
      'S' AS code_nature_culture, 'sols' AS nature_culture, NULL AS code_nature_culture_speciale, NULL AS nature_culture_speciale, hash(i, ${year}, 1) % 3000 AS surface_terrain,
      round((x + 0.01 + hash(i, ${year}, 2) % 980 / 1000) / 20 - 2, 6) AS longitude, round((y + 0.01 + hash(i, ${year}, 3) % 980 / 1000) / 25 + 43, 6) AS latitude, ${blanks}
    FROM (
      SELECT i, i // 3 AS sale, hash(sale, ${year}, ${release}) AS draw, sale * 32400 // (${rows} // 3 + 1) AS n,
        n // 400 // 9 * 20 + n % 400 // 20 AS x, n // 400 % 9 * 20 + n % 20 AS y, printf('%02d%03d', n // 400, n % 400) AS code
      FROM range(${rows}) AS t(i))`;
}

export function dvfInput(rows) {
  return generate(`dvf-year-${rows}`, { 'sales.csv': dvfSales(rows, 2024), ...dvfBoundaries() });
}

/** `sales/` has 2020 to 2024, and `earlier-2024.csv` is another release of the last. */
export function dvfYearsInput(rows) {
  const years = [2020, 2021, 2022, 2023, 2024].map((year) => [`sales/${year}.csv`, dvfSales(rows / 5, year)]);
  return generate(`dvf-years-${rows}`, {
    ...Object.fromEntries(years),
    'earlier-2024.csv': dvfSales(rows / 5, 2024, 7),
    ...dvfBoundaries(),
  });
}

export function taxiInput(rows) {
  const amounts = [
    'fare_amount',
    'extra',
    'mta_tax',
    'tip_amount',
    'tolls_amount',
    'improvement_surcharge',
    'total_amount',
    'congestion_surcharge',
    'airport_fee',
  ];
  return generate(`taxi-${rows}`, {
    'yellow/2023/01/trips.parquet': `SELECT 1 + i % 2 AS VendorID, TIMESTAMP '2022-12-31 23:00:00' + to_seconds(i * 2682000 // ${rows}) AS tpep_pickup_datetime,
        tpep_pickup_datetime + to_seconds((hash(i) % 3000)::INT) AS tpep_dropoff_datetime, nullif(hash(i, 1) % 6, 5)::DOUBLE AS passenger_count,
        hash(i, 2) % 2000 / 100 AS trip_distance, 1::DOUBLE AS RatecodeID, 'N' AS store_and_fwd_flag, (hash(i, 3) % 265)::BIGINT AS PULocationID,
        (hash(i, 4) % 265)::BIGINT AS DOLocationID, 1 + i % 4 AS payment_type, ${amounts.map((name, n) => `hash(i, 5, ${n}) % ${n % 3 ? 8 : 4000} / 50 - 0.5 AS ${name}`)}
      FROM range(${rows}) AS t(i)`,
  });
}

/** An example's first row of data, repeated with some columns varied. */
function repeated(file, rows, varied) {
  const path = here(`../examples/${file}`);
  const columns = readFileSync(path, 'utf8').split('\n', 1)[0].split(',');
  return `SELECT ${columns.map((name) => `${varied[name] ?? `example."${name}"`} AS "${name}"`)} FROM range(${rows}) AS t(i), (FROM read_csv('${path}', all_varchar = true) LIMIT 1) AS example`;
}

/** Three parties for two accounts, each with an address. */
export function contractsInput(accounts) {
  const parties = accounts * 1.5;
  return generate(`contracts-${accounts}`, {
    'accounts/a.csv': repeated('contracts/accounts/accounts.csv', accounts, {
      account_id: 'i',
      legal_title_1: 'md5(i::VARCHAR)',
    }),
    'parties/a.csv': repeated('contracts/parties/parties.csv', parties, {
      account_id: `hash(i) % ${accounts}`,
      party_id: 'i',
    }),
    'party_address/a.csv': repeated('contracts/party_address/addresses.csv', parties, {
      party_id: 'i',
      address_line_1: 'md5(i::VARCHAR)',
    }),
  });
}

/** Twenty properties a street, and one in ten the child of another. */
export function addressbaseInput(properties) {
  const table = (name, rows, varied, file = 'sample') => [
    `${name}/a.csv`,
    repeated(`addressbase/${name}/${file}.csv`, rows, varied),
  ];
  const tables = [
    table('blpu', properties, { UPRN: 'i', PARENT_UPRN: 'if(i % 10 = 1, i - 1, NULL)' }),
    table('lpi', properties * 1.2, {
      UPRN: `i % ${properties}`,
      LPI_KEY: "'L' || i",
      USRN: `i % ${properties} // 20`,
      PAO_START_NUMBER: '1 + i % 20',
    }),
    table('delivery_point', properties * 0.8, { UPRN: 'i', UDPRN: 'i' }, 'sample_250102'),
    table('street', properties / 20, { USRN: 'i' }),
    table('street_descriptor', properties / 20, { USRN: 'i', STREET_DESCRIPTOR: "'STREET ' || i" }),
    table('organisation', properties / 20, { UPRN: 'i * 20' }),
    table('classification', properties, { UPRN: 'i' }),
    table('crossref', properties * 2, { UPRN: 'i // 2', CROSS_REFERENCE: "'E' || i" }),
  ];
  return generate(`addressbase-${properties}`, Object.fromEntries(tables));
}
