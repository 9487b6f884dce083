import { status } from '#feeds';
import type { Answers } from './answers.js';
import type { ServedStore } from './served-stores.js';
import { worded } from './worded-finding.js';

async function feedStatus({ name, location, config }: ServedStore): Promise<Answers['status']['feeds'][number]> {
  const { feeds } = await status(config === undefined ? { store: location } : { config, feeds: [name] });
  const [{ lastDay, held, dumps, carried, targets, problems }] = feeds;
  const heldDays = held.map((date) => {
    const reason = dumps.findLast((dump) => dump.date === date && dump.state === 'held')?.reason;
    const { code = 'HELD', message = '', hint = '', findings = [] } = reason ?? {};
    const reasons = findings.map(worded);
    return { date, code, message, hint, places: reasons.flatMap(({ places }) => places), reasons };
  });
  return { name, lastDay, held: heldDays, carried, targets, problems };
}

/** What `balise status` knows of each store. It contacts no publisher and no target. */
export async function statusOfStores(stores: readonly ServedStore[]): Promise<Answers['status']> {
  return { feeds: await Promise.all(stores.map(feedStatus)) };
}
