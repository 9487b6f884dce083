import { declareJob, GROUP_FILTERS, option, STORE_OPTION, type OptionsOf } from '#core';
import { OWN_OPTIONS, TARGETS, URL_STARTS } from './targets.js';

const { flag, source, target, required } = option;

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

/** What one publication holds. A feed's `publish` takes these for each. */
export const PUBLICATION_OPTIONS = {
  target: required(target('place', 'a folder, or s3://BUCKET/PREFIX')),
  ...GROUP_FILTERS,
};

export const PUBLISH = declareJob({
  name: 'publish',
  summary: 'make or update a copy that any static web server can serve',
  examples: ['publish /var/www/ban', 'publish s3://open-data/finistere --department 29'],
  arguments: ['target'],
  options: {
    ...STORE_OPTION,
    ...PUBLICATION_OPTIONS,
    full: flag('check every day: write again those that are damaged, and take back those that the store no longer has'),
  },
  onCluster: 'master',
});
export type PublishOptions = OptionsOf<typeof PUBLISH>;

export const FOLLOW = declareJob({
  name: 'follow',
  summary: 'make a store from a published one, or bring it up to date',
  examples: ['follow https://example.org/ban/ --department 29', 'follow'],
  arguments: ['url'],
  options: {
    ...STORE_OPTION,
    url: source('url', 'a publication’s URL or folder, or a console’s /store/ (default: the one followed so far)'),
    ...GROUP_FILTERS,
    full: flag('check every day, and fetch again those that are damaged'),
  },
});
export type FollowOptions = OptionsOf<typeof FOLLOW>;
