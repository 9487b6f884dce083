import { basename, resolve } from 'node:path';
import { unlessDamaged } from '#core';
import { readFeeds } from '#feeds';
import { normalLocation } from '#storage';
import { Store } from '#store';
import { Refusal } from './refusal.js';

export interface StoreChoice {
  readonly store: string;
  /** False if `store` is only the default. */
  readonly isStoreNamed?: boolean;
  readonly config?: string;
}

export interface ServedStore {
  /** What the `feed` parameter calls it. */
  readonly name: string;
  readonly location: string;
  /** The configuration that has it as a feed, if any. */
  readonly config?: string;
}

/** Every feed's store, and the server's own unless it is an empty default. The first answers when no feed is named. */
export async function servedStores({ store, isStoreNamed = true, config }: StoreChoice): Promise<ServedStore[]> {
  if (config === undefined) return [{ name: basename(store), location: store }];
  // A damaged store must not keep the others from being served.
  const [own, feeds, location] = [
    await unlessDamaged(Store.open(store)),
    await readFeeds(config),
    normalLocation(store),
  ];
  const served = feeds.map((feed) => ({ name: feed.name, location: feed.store, config: resolve(config) }));
  const same = served.find((each) => each.location === location);
  if (same) return [same, ...served.filter((each) => each !== same)];
  if (!isStoreNamed && own?.calendar.length === 0) return served;
  const name = basename(location);
  return [{ name: feeds.some((feed) => feed.name === name) ? `${name} (store)` : name, location }, ...served];
}

export function storeNamed(stores: readonly ServedStore[], feed: string | undefined): ServedStore {
  const found = feed === undefined ? stores[0] : stores.find(({ name }) => name === feed);
  if (found !== undefined) return found;
  const hint = `Choose one of ${stores.map(({ name }) => name).join(', ')}.`;
  throw new Refusal(404, 'NO_SUCH_FEED', `There is no feed ${JSON.stringify(feed)}.`, hint);
}
