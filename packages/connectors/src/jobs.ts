import { declareJob, GROUP_FILTERS, option, STORE_OPTION, type OptionsOf } from '#core';
import { OWN_OPTIONS, TARGETS, URL_STARTS } from './targets.js';

const { flag, target, required } = option;

/** What one target is sent. A feed's `sync` takes these for each. */
export const TARGET_OPTIONS = {
  target: required(target('target-url', `${URL_STARTS}, or a folder`)),
  ...OWN_OPTIONS,
  ...GROUP_FILTERS,
};

export const SYNC = declareJob({
  name: 'sync',
  summary: 'send a database, a topic, a search index or a backup what it lacks',
  examples: [...TARGETS.map(({ example }) => `sync ${example}`), 'sync /mnt/backups/bal.db'],
  arguments: ['target'],
  options: {
    ...STORE_OPTION,
    ...TARGET_OPTIONS,
    full: flag('send the whole table again'),
    dryRun: flag('count, and send nothing'),
  },
  hasNoTasks: true,
});
export type SyncOptions = OptionsOf<typeof SYNC>;

export const RESTORE = declareJob({
  name: 'restore',
  summary: 'bring back a store that sync copied to S3 or to a folder',
  examples: ['restore s3://backups/bal.db --store ./bal.db'],
  arguments: ['url'],
  options: { ...STORE_OPTION, url: required(target('url', 'as it was given to sync')) },
  hasNoTasks: true,
});
export type RestoreOptions = OptionsOf<typeof RESTORE>;
