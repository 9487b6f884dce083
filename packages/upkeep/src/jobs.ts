import { declareJob, option, READING_OPTIONS, STORE_OPTION, type OptionsOf } from '#core';

const { flag, text } = option;

export const VERIFY = declareJob({
  name: 'verify',
  summary: 'check the log, every file and the public folders',
  examples: ['verify --deep', 'verify --against adresses-france.csv.gz --date 2025-01-02'],
  options: {
    ...STORE_OPTION,
    deep: flag('also replay every day against its digest'),
    against: option.source('file', 'also prove, with a second reader, that a day rebuilds to this dump'),
    date: text('date', 'the day of that dump (default: the last)'),
    ...READING_OPTIONS,
  },
});
export type VerifyOptions = OptionsOf<typeof VERIFY>;

export const REPAIR = declareJob({
  name: 'repair',
  summary: 'put back or rebuild what is damaged, and name what is lost',
  examples: ['repair', 'repair --from s3://backups/bal.db'],
  options: { ...STORE_OPTION, from: option.path('store', 'also take sound files from this copy of the store') },
});
export type RepairOptions = OptionsOf<typeof REPAIR>;

export const UNDO = declareJob({
  name: 'undo',
  summary: 'take back the last day',
  examples: ['undo'],
  options: STORE_OPTION,
});

export const PRUNE = declareJob({
  name: 'prune',
  summary: 'remove old days for good, and the files of undone and replaced days',
  examples: ['prune --before 2020-01-01 --dry-run', 'prune'],
  options: {
    ...STORE_OPTION,
    before: text('date', 'remove the days before this date, but for the one in force on it (default: none)'),
    dryRun: flag('say what would be removed, and change nothing'),
  },
});
export type PruneOptions = OptionsOf<typeof PRUNE>;
