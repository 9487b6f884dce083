import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { shellWord } from '#core';
import { storeLocation } from '#runtime';
import type { PlaceOptions } from '../jobs.js';
import { DEFAULT_CONFIG, readFeeds, type Feed } from './config.js';

/** A store, and its feed if a configuration was read. */
export interface FeedOrStore {
  readonly name: string;
  readonly store: string;
  readonly feed: Feed | null;
}

export function placeOf(feed: Feed): FeedOrStore {
  return { name: feed.name, store: feed.store, feed };
}

/** A command about one day of a feed or of a store, whole, as it can be pasted. */
export function commandFor({ feed, store }: FeedOrStore, verb: 'accept' | 'discard', date: string, flags = ''): string {
  const where = feed === null ? `--store ${shellWord(store)}` : feed.config && `--config ${shellWord(feed.config)}`;
  return ['balise', verb, date, feed?.name, flags, where].filter(Boolean).join(' ');
}

export async function placesOf(options: PlaceOptions): Promise<FeedOrStore[]> {
  const { config, feeds = [], store } = options;
  if (config !== undefined || feeds.length > 0 || (store === undefined && existsSync(DEFAULT_CONFIG)))
    return (await readFeeds(config, feeds)).map(placeOf);
  const location = storeLocation(options);
  return [{ name: basename(location), store: location, feed: null }];
}
