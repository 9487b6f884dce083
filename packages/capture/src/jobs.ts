import { declareJob, option, READING_OPTIONS, STORE_OPTION, TABLE_OPTIONS, type OptionsOf, type ValuesOf } from '#core';

const { flag, text, whole, names, texts, source, required, negatable } = option;

/** How a day is stored. A feed takes these as its `options`. */
export const DAY_OPTIONS = {
  ...TABLE_OPTIONS,
  ...READING_OPTIONS,
  strict: flag('refuse a day whose content looks ruined, or whose encoding is a guess, rather than warn'),
  carryMissing: flag('a group that the dump lacks keeps its rows of the day before'),
  allowShrinkIn: names('codes', 'let just these groups shrink'),
  delta: flag('the file holds only changed rows'),
  opColumn: negatable(
    text('column', 'with --delta, the column that says which rows are deleted; it is not stored'),
    'with --delta, no column says so, whatever it is called',
  ),
  deleteValue: texts('list', "what that column holds for them, in any case, or '*' for any value (default: DELETE)"),
  partial: flag('with --delta, an empty or absent cell keeps its stored value'),
  rekey: flag('start a new era under another key'),
  chunkBytes: whole('n', 'bytes that one task scans, up to 256 MiB; never changes the result'),
  buckets: whole('n', 'buckets that keys are hashed into, up to 4,096; never changes the result'),
};

/** What one run does with a day. */
export const RUN_OPTIONS = {
  replace: flag('correct a stored day'),
  dryRun: flag('count the changes, and commit nothing'),
  unlessUnchanged: flag('fail as UNCHANGED rather than store a dump that equals the day before or the last', {
    isInternal: true,
  }),
  unlessEveIsLost: flag('fail if the day before is lost, rather than store the dump whole', { isInternal: true }),
  addsToDay: flag('with replace, lay a change-only file over its own day, rather than the day before', {
    isInternal: true,
  }),
  prefix: whole('n', 'bytes of a key that make its zone (default: by the order of the keys)', { isInternal: true }),
};

export type DayOptions = ValuesOf<typeof DAY_OPTIONS & typeof RUN_OPTIONS>;

export const INTEGRATE = declareJob({
  name: 'integrate',
  summary: 'store one day’s dump as its changes from the day before',
  examples: [
    'integrate 2025-01-02 adresses-france.csv.gz',
    'integrate 2025-01-02 products.csv --key shop,sku --ignore exported_at --store products.db',
    'integrate 2025-01-02 products.csv --key shop,sku --group-by region,shop',
    'integrate 2025-01-03 changes.csv --delta --op-column op',
    'integrate 2025-01-02 corrected.csv --replace --dry-run',
  ],
  arguments: ['date', 'sources'],
  options: {
    ...STORE_OPTION,
    date: required(text('date', 'the day that the dump shows, as YYYY-MM-DD')),
    sources: required(
      option.list(
        source('source', 'files (plain, gzip, zstd or zip), folders, http(s) or s3 URLs, or - for standard input'),
      ),
    ),
    ...DAY_OPTIONS,
    ...RUN_OPTIONS,
  },
});
export type IntegrateOptions = OptionsOf<typeof INTEGRATE>;

export const BACKFILL = declareJob({
  name: 'backfill',
  summary: 'integrate every dump of a folder, in order of date; run again, it resumes',
  examples: ['backfill ./archive', 'backfill ./archive --duplicates keep --dry-run'],
  arguments: ['folder'],
  options: {
    ...STORE_OPTION,
    folder: required(source('dir', 'files or folders named like dump-2025-01-31.csv or 20250131')),
    ...DAY_OPTIONS,
    ...RUN_OPTIONS,
  },
});
export type BackfillOptions = OptionsOf<typeof BACKFILL>;

export const ADOPT = declareJob({
  name: 'adopt',
  summary: 'bring over the history of a store that the Spark program wrote',
  examples: ['adopt ./spark/bal.db --store ./bal.db'],
  arguments: ['from'],
  options: { ...STORE_OPTION, from: required(source('old-store', 'it is only read')), key: TABLE_OPTIONS.key },
});
export type AdoptOptions = OptionsOf<typeof ADOPT>;

export const LOG_JOB = declareJob({
  name: 'log',
  summary: 'list the stored days',
  examples: ['log', 'log --store /data/bal.db --json'],
  options: STORE_OPTION,
  hasNoTasks: true,
});
