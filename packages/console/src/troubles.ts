import { levelsOf } from '#core';
import { status } from '#feeds';
import { Store } from '#store';
import type { StatusAnswer, Warning } from './answers.js';
import type { ServedStore } from './served-stores.js';

/**
 * A warning with the places that it names. Stores keep warnings as text, so the places are read back from the two
 * sentences that have any: `commune 29019 loses 120 rows`, and `of department 29, carried since`.
 */
export function warningOf(date: string, message: string, levels: readonly string[]): Warning {
  const named = message.matchAll(/(?<=[:,] )((?:(?![:,] ).)+?) loses [\d,]+ rows? \(|rows? of (.+?), carried since /g);
  const places = [...named].flatMap(([, losing, carried]: readonly (string | undefined)[]) => {
    const place = losing ?? carried ?? '';
    const level = levels.find((name) => place.startsWith(`${name} `));
    return level === undefined ? [] : { level, value: place.slice(level.length + 1) };
  });
  return { date, message, places };
}

async function feedStatus({ name, location, config }: ServedStore): Promise<StatusAnswer['feeds'][number]> {
  const { feeds } = await status(config === undefined ? { store: location } : { config, feeds: [name] });
  const [{ lastDay, held, dumps, carried, targets, problems }] = feeds;
  const state = lastDay === null || held.length === 0 ? null : (await Store.open(location)).state;
  const heldDays = held.map((date) => {
    const {
      code = 'HELD',
      message = '',
      hint = '',
    } = dumps.findLast((dump) => dump.date === date && dump.state === 'held')?.reason ?? {};
    return { ...warningOf(date, message, state ? levelsOf(state) : []), code, hint };
  });
  return { name, lastDay, held: heldDays, carried, targets, problems };
}

/** What `balise status` knows of each store. It contacts no publisher and no target. */
export async function statusOfStores(stores: readonly ServedStore[]): Promise<StatusAnswer> {
  return { feeds: await Promise.all(stores.map(feedStatus)) };
}
