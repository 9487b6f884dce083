import {
  declareJob,
  FILE_OPTIONS,
  GROUP_FILTERS,
  option,
  READING_OPTIONS,
  STORE_OPTION,
  TABLE_OPTIONS,
  type OptionsOf,
  type ValuesOf,
} from '#core';

const { flag, text, whole, path, source, choice, required } = option;

const LAYOUT_OPTIONS = {
  typed: flag('give columns the profile’s types, as the map formats always do'),
  spreadsheetSafe: flag('in CSV, put an apostrophe before text that would run as a formula'),
};
export type LayoutOptions = ValuesOf<typeof LAYOUT_OPTIONS>;

export const REPORT = declareJob({
  name: 'report',
  summary: 'count rows, in all and by group',
  examples: ['report', 'report --date 2025-01-02 --json'],
  options: { ...STORE_OPTION, date: text('date', 'the day to report on (default: the last)') },
  hasNoTasks: true,
});
export type ReportOptions = OptionsOf<typeof REPORT>;

export const FILE_FORMATS = ['parquet', 'csv', 'ndjson', 'xlsx', 'geoparquet', 'gpkg', 'geojson'] as const;

export const RECOMPUTE = declareJob({
  name: 'recompute',
  summary: 'rebuild the dump of any stored day',
  examples: [
    'recompute 2025-01-02 ./dump',
    'recompute 2025-01-02 ./whole --format csv --all-rows',
    'recompute 2025-01-02 ./brest --format gpkg --group shop=Brest',
  ],
  arguments: ['date', 'output'],
  options: {
    ...STORE_OPTION,
    date: required(text('date', 'between two stored days, the earlier is given')),
    output: required(path('out-dir', 'a new or empty folder, or an earlier output to replace')),
    format: choice('format', FILE_FORMATS, 'all but parquet write one file, such as dump.csv (default: parquet)'),
    allRows: flag('also the further rows of repeated keys, each after its key’s first'),
    ...LAYOUT_OPTIONS,
    ...GROUP_FILTERS,
  },
});
export type RecomputeOptions = OptionsOf<typeof RECOMPUTE>;

export const DIFF_JOB = declareJob({
  name: 'diff',
  summary: 'compare two dumps; needs no store',
  examples: ['diff ./dump-monday ./dump-tuesday', 'diff old.csv new.csv.gz --key id --out ./changes'],
  arguments: ['before', 'after'],
  options: {
    before: required(source('before', 'a file, a folder or a URL')),
    after: required(source('after', 'likewise')),
    output: path('dir', 'write the changes there, as Parquet', { flag: 'out' }),
    ...TABLE_OPTIONS,
    ...READING_OPTIONS,
  },
});
export type DiffOptions = OptionsOf<typeof DIFF_JOB>;

/** A change passes if it passes each filter given. It is in a group if its old row or its new one is. */
const CHANGE_FILTER = {
  ...GROUP_FILTERS,
  column: text('name', 'only updates and recodings that change this column', { refusesRepeats: true }),
  ignore: option.names('columns', 'differences in these columns do not count'),
  moved: option.number('metres', 'only updates and recodings that move a row at least this far', {
    refusesRepeats: true,
  }),
};
export type ChangeFilter = ValuesOf<typeof CHANGE_FILTER>;

export const SPAN_OPTIONS = {
  ...STORE_OPTION,
  /** In the library, null is from nothing, at the start of the era of `to`. */
  from: required(
    option.of<string | null>('text')('from', 'the changes lead from this date’s table', { isNullable: true }),
  ),
  to: required(text('to', 'to this one’s')),
  ...CHANGE_FILTER,
};
export type SpanOptions = ValuesOf<typeof SPAN_OPTIONS>;

export const CHANGES = declareJob({
  name: 'changes',
  summary: 'the net changes between two dates',
  examples: [
    'changes 2025-03-01 2025-06-30',
    'changes 2025-03-01 2025-06-30 --moved 50 --out moves.geojson',
    'changes 2025-03-01 2025-06-30 --group shop=Brest --out report.html --lang fr',
    'changes 2025-03-01 2025-06-30 --keys matched.csv',
  ],
  arguments: ['from', 'to'],
  options: {
    ...SPAN_OPTIONS,
    output: path(
      'file',
      'write them to a .parquet, .csv, .ndjson, .xlsx, .geojson or .gpkg file, or to an .html report',
      {
        flag: 'out',
      },
    ),
    keys: source(
      'file',
      'only the rows whose keys it lists, followed to their new keys. Reading flags follow its name',
    ),
    keysColumn: text('name', 'its column of keys (default: match_key, else the key’s own)'),
    keysDate: text(
      'date',
      'the day on which its keys were right, such as the last when it was matched (default: from)',
    ),
    lang: text('language', 'the report’s language: en (the default) or fr'),
    ...LAYOUT_OPTIONS,
  },
});
export type ChangesOptions = OptionsOf<typeof CHANGES>;

export const SEARCH = declareJob({
  name: 'search',
  summary: 'find an address as people type it, or any row by its label or key',
  examples: ['search 3bis rue du phare', 'search "quai des sardiniers" --ever', 'search 29900_0010 --date 2025-01-01'],
  arguments: ['text'],
  options: {
    ...STORE_OPTION,
    text: required(text('text...', 'words of the address or label, the start of a key, or a BAN address id')),
    date: text('date', 'the day to search (default: the last)'),
    ever: flag('also find deleted rows and former names'),
    limit: whole('n', 'the most results to give (default: 10)'),
  },
  // The search index of a store in S3 lies on one machine's disk.
  onCluster: 'master',
});
export type SearchOptions = OptionsOf<typeof SEARCH>;

export const MATCH = declareJob({
  name: 'match',
  summary: 'find the address of each row of your own file, and add its key',
  examples: [
    'match customers.xlsx --text address --out matched.xlsx',
    'match customers.csv --text street,postcode,town --out matched.csv',
  ],
  arguments: ['source'],
  options: {
    ...STORE_OPTION,
    source: required(source('file', 'in any format that a dump may have')),
    text: required(option.names('columns', 'the columns that hold the address, in the order of an envelope')),
    output: required(path('file', 'a .csv, .xlsx, .parquet or .ndjson file', { flag: 'out' })),
    date: text('date', 'the day on which the addresses were right (default: the last)'),
    spreadsheetSafe: LAYOUT_OPTIONS.spreadsheetSafe,
    ...FILE_OPTIONS,
  },
});
export type MatchOptions = OptionsOf<typeof MATCH>;

export const HISTORY = declareJob({
  name: 'history',
  summary: 'every event of one row, following it through changes of key',
  examples: ['history 29900_0010_00003', 'history 6f1c0a52-0005-4c1e-9a10-5b7d2e8f0005 --json'],
  arguments: ['key'],
  options: {
    ...STORE_OPTION,
    key: required(option.texts('key', 'a key (each value of a composite one), or a BAN address id')),
    date: text('date', 'follow the row that had the key on that day (default: its last holder)'),
  },
});
export type HistoryOptions = OptionsOf<typeof HISTORY>;

export const SQL = declareJob({
  name: 'sql',
  summary: 'run one read-only SELECT over the views snapshot, changes and versions',
  examples: [
    'sql "SELECT source, count(*) FROM snapshot GROUP BY 1" --date 2025-01-02',
    'sql "SELECT day, operation, count(*) FROM changes GROUP BY ALL ORDER BY ALL" --format csv',
    'sql "FROM c JOIN versions v USING (cle_interop)" --attach c=customers.csv --out joined.parquet',
  ],
  arguments: ['query'],
  options: {
    ...STORE_OPTION,
    query: required(text('query', 'in DuckDB’s dialect')),
    date: text('date', 'the day of snapshot, and the last of changes (default: the last stored)'),
    parameters: option.of<readonly (string | number)[]>('values')('values', 'the values of $1, $2 and so on', {
      flag: null,
    }),
    maxRows: whole('n', 'cut the answer at this many rows (default: refuse over a million)'),
    typed: flag('give the views the profile’s types'),
    spreadsheetSafe: LAYOUT_OPTIONS.spreadsheetSafe,
    attach: option.of<string | readonly string[]>('attachment')(
      'name=file',
      'query your own file under that name; may repeat. Reading flags follow it: "c=a.csv --skip 2"',
    ),
    output: path('file', 'write the whole answer to a .parquet, .csv, .xlsx, .ndjson or .json file', {
      flag: 'out',
      conflicts: ['maxRows'],
    }),
  },
  // An attached file is read on the disk that DuckDB sees.
  onCluster: 'master',
});
export type SqlOptions = OptionsOf<typeof SQL>;

export const REJECTS = declareJob({
  name: 'rejects',
  summary: 'list the rows that a day set aside as unreadable',
  examples: ['rejects 2025-01-02'],
  arguments: ['date'],
  options: { ...STORE_OPTION, date: required(text('date', 'a stored day')) },
  hasNoTasks: true,
});
export type RejectsOptions = OptionsOf<typeof REJECTS>;
