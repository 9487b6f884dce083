import { declareJob, FILE_OPTIONS, option, without, type Option, type OptionsOf, type ValuesOf } from '#core';

const { flag, text, whole, path, source, choice, required } = option;

/** How a job's files are written, as for `integrate`. */
const INPUT_OPTIONS = {
  ...FILE_OPTIONS,
  decimal: choice('mark', ['point', 'comma'], 'for numbers such as 1,500 (default: as the column shows)'),
  dates: choice('order', ['day-first', 'month-first'], 'for dates such as 01/02/2025 (default: as the file shows)'),
  allowShrink: flag('go on when much of the input is missing or unusable'),
};
export type InputOptions = ValuesOf<typeof INPUT_OPTIONS>;

const ONE_TABLE = {
  ...INPUT_OPTIONS,
  environment: option.of<Readonly<Record<string, string>>>('variables')('', 'those that name its server', {
    isInternal: true,
  }),
};
/** One list of names would not fit several tables. */
const SEVERAL_TABLES = without(ONE_TABLE, 'columns');

export const DVF = declareJob({
  name: 'dvf',
  summary: 'load French property sales into PostGIS, with price statistics; needs POSTGRES_*',
  examples: ['run dvf --input examples/dvf/sales --boundaries examples/dvf/boundaries'],
  options: {
    input: required(source('path', 'a CSV file, or a folder of them', { variable: 'CSV_DVF_PATH' })),
    boundaries: source('dir', 'holds the GeoJSON files of communes, departements and regions'),
    incremental: flag('replace only the years and departments that the input has'),
    chunkSize: whole('n', 'rows a batch (default: 10000)', { variable: 'CHUNK_SIZE' }),
    ...ONE_TABLE,
  },
  onCluster: 'volume',
});
export type DvfOptions = OptionsOf<typeof DVF>;

export const TAXI = declareJob({
  name: 'taxi',
  summary: 'clean one month of New York yellow taxi trips',
  examples: ['run taxi --year 2024 --month 3 --raw examples/taxi --interim ./interim'],
  options: {
    year: required(text('yyyy', 'the year', { fallback: '2023' })),
    month: required(text('mm', 'the month, from 1 to 12', { fallback: '01' })),
    raw: required(source('place', 'a folder or s3:// prefix that holds yellow/YYYY/MM', { fallback: 's3://nyc-raw' })),
    interim: required(source('place', 'where yellow/YYYY/MM is written', { fallback: 's3://nyc-interim' })),
    enableDw: required(
      option.of<boolean>('flag')('true|false', 'also load a PostgreSQL table; needs POSTGRES_*', {
        flag: 'enableDw',
        fallback: false,
      }),
    ),
    dwTable: required(text('name', 'that table', { flag: 'dwTable', fallback: 'public.yellow_trips_staging' })),
    ...ONE_TABLE,
  },
  onCluster: 'volume',
});
export type TaxiOptions = OptionsOf<typeof TAXI>;

export const CONTRACTS = declareJob({
  name: 'contracts',
  summary: 'join accounts, parties and addresses into one Kafka event an account',
  examples: ['run contracts local 2025-01-02 --input examples/contracts --out events.ndjson'],
  arguments: ['section', 'loadDate'],
  options: {
    section: required(text('environment', 'local, qa or prod: a section of the settings')),
    loadDate: required(text('load-date', 'the export to take, as YYYY-MM-DD')),
    input: required(source('dir', 'holds accounts, parties and party_address')),
    config: path('file', 'INI settings (default: conf/sbdl.conf, if there)'),
    brokers: text('list', 'in place of kafka.bootstrap.servers'),
    topic: text('name', 'in place of kafka.topic'),
    output: path('file', 'write the events as NDJSON instead of publishing them', { flag: 'out' }),
    ...SEVERAL_TABLES,
  },
  onCluster: 'volume',
});
export type ContractsOptions = OptionsOf<typeof CONTRACTS>;

const TABLE_NAMES = [
  'blpu',
  'lpi',
  'delivery_point',
  'street',
  'street_descriptor',
  'organisation',
  'classification',
  'crossref',
  'hierarchy',
  'rdmf',
] as const;

const OTHER_PLACES = Object.fromEntries(
  TABLE_NAMES.map((table) => [
    table,
    source('path', `another file or folder for ${table}`, { flag: table.replace('_', '-') }),
  ]),
) as Record<(typeof TABLE_NAMES)[number], Option<string>>;

export const ADDRESSBASE = declareJob({
  name: 'addressbase',
  summary: 'build a search index of Britain’s AddressBase Premium; needs ONS_AI_DATA_ELASTICSEARCH_*, or --out',
  examples: ['run addressbase --input examples/addressbase --out properties.ndjson'],
  options: {
    input: required(source('dir', 'holds a folder of CSV files for each table')),
    skinny: required(flag('fewer fields, and only postal or residential properties', { fallback: false })),
    hybridNoHist: required(
      flag('leave out historical and unclassified records', { flag: 'hybridNoHist', fallback: false }),
    ),
    custCodes: option.list(whole('list', 'only these local custodians', { flag: 'custCodes', least: 0 })),
    replicas: required(flag('give the index one replica', { fallback: false })),
    epoch: required(whole('n', 'for the index’s name', { fallback: 119 })),
    output: path('file', 'write the documents as NDJSON instead of indexing them', { flag: 'out' }),
    ...OTHER_PLACES,
    ...SEVERAL_TABLES,
  },
  onCluster: 'volume',
});
export type AddressBaseOptions = OptionsOf<typeof ADDRESSBASE>;
