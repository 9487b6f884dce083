import { basename } from 'node:path';
import { typedList, type Finding } from '#core';
import { status } from '#feeds';
import type { Answers } from './answers.js';
import { commandOn, withWholeCommands } from './commands.js';
import type { ServedStore } from './served-stores.js';
import { worded } from './worded-finding.js';

/** A held dump lies deep in the feed's folder, where a reader has no need to go. */
function withShortSource(finding: Finding): Finding {
  return finding.code === 'shrink' || finding.code === 'no-rows'
    ? { ...finding, source: basename(finding.source) }
    : finding;
}

async function feedStatus(served: ServedStore): Promise<Answers['status']['feeds'][number]> {
  const { name, location, config } = served;
  const { ok, feeds } = await status(config === undefined ? { store: location } : { config, feeds: [name] });
  const [{ lastDay, held, dumps, carried, targets, problems, findings }] = feeds;
  const heldDays = [...new Set(held)].map((date) => {
    const reason = dumps.findLast((dump) => dump.date === date && dump.reason !== undefined)?.reason;
    const { code = 'HELD', message = '', hint = '', findings: causes = [], flags } = reason ?? {};
    const reasons = causes.map((finding) => worded(withShortSource(finding), served));
    return {
      ...{ date, code, message, reasons },
      hint: withWholeCommands(hint, served),
      places: reasons.flatMap(({ places }) => places),
      accept: commandOn(served, ['accept', date, flags].filter(Boolean).join(' ')),
      isAnswered: flags !== undefined,
      discard: commandOn(served, `discard ${date}`),
    };
  });
  const carriedGroups = carried.map((each) => ({
    ...each,
    accept: commandOn(served, `accept ${each.since} --allow-shrink-in ${typedList([each.group])}`),
  }));
  return {
    ...{ name, ok, lastDay, targets, problems },
    held: heldDays,
    carried: carriedGroups,
    findings: findings.map((finding) => worded(finding, served)),
    daily: config === undefined ? null : commandOn(served, 'daily'),
  };
}

/** What `balise status` knows of each store. It contacts no publisher and no target. */
export async function statusOfStores(stores: readonly ServedStore[]): Promise<Answers['status']> {
  return { feeds: await Promise.all(stores.map(feedStatus)) };
}
