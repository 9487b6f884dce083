import { existsSync } from 'node:fs';
import { basename } from 'node:path';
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

export async function placesOf(options: PlaceOptions): Promise<FeedOrStore[]> {
  const { config, feeds = [], store } = options;
  if (config !== undefined || feeds.length > 0 || (store === undefined && existsSync(DEFAULT_CONFIG)))
    return (await readFeeds(config, feeds)).map(placeOf);
  const location = storeLocation(options);
  return [{ name: basename(location), store: location, feed: null }];
}
