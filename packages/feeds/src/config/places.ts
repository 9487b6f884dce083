import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { storeLocation, type StoreOption } from '#runtime';
import { DEFAULT_CONFIG, readFeeds, type Feed } from './config.js';

/** Which feeds a command is about: those of a configuration, or a store alone. */
export interface PlaceOptions extends StoreOption {
  /** By default `balise.yaml`, if it is there and no store is named. */
  readonly config?: string;
  readonly feeds?: readonly string[];
}

/** A store, and its feed if a configuration was read. */
export interface Place {
  readonly name: string;
  readonly store: string;
  readonly feed: Feed | null;
}

export async function placesOf(options: PlaceOptions): Promise<Place[]> {
  const { config, feeds = [], store } = options;
  if (config !== undefined || feeds.length > 0 || (store === undefined && existsSync(DEFAULT_CONFIG)))
    return (await readFeeds(config, feeds)).map((feed) => ({ name: feed.name, store: feed.store, feed }));
  const location = storeLocation(options);
  return [{ name: basename(location), store: location, feed: null }];
}
