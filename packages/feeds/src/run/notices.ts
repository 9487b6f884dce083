import type { IntegrateResult } from '#capture';
import {
  append,
  formatList,
  inParallel,
  plural,
  sha256,
  systemCode,
  typedList,
  withWarnings,
  type Failure,
  type Finding,
} from '#core';
import type { WatchedChange } from '#query';
import { loadHttpClient, MemoryStorage, type Storage } from '#storage';
import type { Feed } from '../config/config.js';
import type { WatchList } from '../config/lists.js';
import { commandFor, placeOf, type FeedOrStore } from '../config/places.js';
import { readLedger, updateLedger, type Notice } from '../state/ledger.js';
import type { KeptDump } from '../state/shelf.js';

const IDS_REMEMBERED = 2000;
/** A lost disk must not make a notice too large for its hook. */
const DAMAGE_LISTED = 100;
/** Nor must a new key for every row of a list. */
const WATCHED_LISTED = 1000;
/** Slack cuts a message at about this length. */
const TEXT_LENGTH = 3500;
/** A hook that answers with one of these objects to one notice, and may take the next. One that is down will not. */
const OBJECTIONS: readonly unknown[] = [400, 413, 422];

/** Slack and Mattermost read markup and mentions in a message, and part of this one is the publisher's text. */
function asPlainText(text: string): string {
  const cut = text.length > TEXT_LENGTH ? `${text.slice(0, TEXT_LENGTH)}…` : text;
  return cut
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replace(/(?<![\w*])@(?=\w)|\](?=\()/g, '$&\u200b');
}

/** Gives the hook's HTTP status. If there is none, it gives the system's code for the failure, or else null. */
async function post(url: string, notice: Notice, signal: AbortSignal | undefined): Promise<number | string | null> {
  const { sendRequest } = await loadHttpClient();
  try {
    const headers = { 'content-type': 'application/json' };
    const { statusCode, body } = await sendRequest(url, { headers, body: JSON.stringify(notice), signal });
    await body.dump();
    return statusCode;
  } catch (error) {
    return systemCode(error) ?? null;
  }
}

/** Tells a feed's hook what happened, each thing once. A notice waits in the ledger until the hook has taken it. */
export class Notices {
  constructor(
    private readonly place: FeedOrStore,
    private readonly folder: Storage,
  ) {}

  committed(result: IntegrateResult, { id, isCorrection }: Pick<KeptDump, 'id' | 'isCorrection'>): Promise<void> {
    const { date, rows, inserts, updates, deletes, warnings, carried } = result;
    const counts = [plural(inserts, 'insert'), plural(updates, 'update'), plural(deletes, 'delete')].join(', ');
    const groups = carried.map(({ group }) => group);
    const [since] = carried.map((each) => each.since).sort();
    const ways =
      carried.length === 0 || this.place.feed?.follow
        ? []
        : [
            `If they are really gone, run \`balise accept ${since} ${this.place.name} --allow-shrink-in ${typedList(groups)}\`.`,
          ];
    const lines = [
      `${date} is ${isCorrection === true ? 'corrected' : 'stored'}${carried.length > 0 ? `, with ${formatList(groups, ',')} carried` : ''}: ${plural(rows, 'row')}; ${counts}.`,
      ...warnings,
      ...ways,
    ];
    const shown = { ...result, ...this.place.feed?.hide(withWarnings(result.findings)) };
    return this.#raise(`${id} ${formatList(groups, ',')}`, { date, status: 'committed', result: shown }, lines);
  }

  held({ id, date, isCorrection }: KeptDump, error: Failure): Promise<void> {
    const [command, discard] = [
      commandFor(this.place, 'accept', date, error.flags),
      commandFor(this.place, 'discard', date),
    ];
    const ways = `Its dump is kept. \`${command}\` ${error.flags === undefined ? 'tries it again, with any flags that you add' : 'stores it'}, and \`${discard}\` drops it.`;
    return this.#raise(id, { date, status: 'held', error, command }, [
      isCorrection === true
        ? `A further dump of ${date} is held, and the day stays as it was stored.`
        : `${date} is held, and nothing was stored.`,
      error.message,
      // Where the command is only one of several answers, the hint gives the others.
      ...(error.flags === undefined || error.code === 'AMBIGUOUS' ? [error.hint] : []),
      ways,
    ]);
  }

  /** `since` tells this notice from another of that date, should the day be corrected back and forth. */
  watched(
    { name }: WatchList,
    date: string,
    since: string,
    changes: readonly WatchedChange[],
    lines: readonly string[],
  ): Promise<void> {
    const facts = { list: name, count: changes.length, watched: changes.slice(0, WATCHED_LISTED) };
    return this.#raise(JSON.stringify([since, facts]), { date, status: 'watched', ...facts }, lines);
  }

  /** `step` is what failed, such as `the download`. A list's failure is told to that list's hook. */
  failed(date: string, step: string, error: Failure, list?: string): Promise<void> {
    return this.#raise(`${step} ${error.code}`, { date, status: 'failed', error, list }, [
      `${date}: ${step} failed.`,
      error.message,
      error.hint,
    ]);
  }

  late(date: string): Promise<void> {
    return this.#raise('', { date, status: 'not-yet' }, [`${date} is late: the publisher has nothing new yet.`]);
  }

  /** `id` tells this time from any other that the date is taken back. */
  undone(date: string, id: string): Promise<void> {
    return this.#raise(id, { date, status: 'undone' }, [`${date} is taken back, as its publisher has done.`]);
  }

  pruned(date: string, days: readonly string[]): Promise<void> {
    const span = days.length === 1 ? days[0] : `${days[0]} to ${days[days.length - 1]}`;
    return this.#raise(days[0], { date, status: 'pruned', days }, [
      `pruned ${plural(days.length, 'day')} for good, as \`keep\` asks: ${span}.`,
    ]);
  }

  /** `where` is the store, or a backup. */
  damage(date: string, where: string, repaired: readonly string[], lost: readonly string[]): Promise<void> {
    const [some, someLost] = [repaired, lost].map((all) => this.place.feed?.hide(all.slice(0, DAMAGE_LISTED)) ?? []);
    const status = lost.length > 0 ? 'damaged' : 'repaired';
    return this.#raise(JSON.stringify([where, some, someLost]), { date, status, repaired: some, lost: someLost }, [
      lost.length > 0 ? `${where} has damage that could not be repaired.` : `${where} had damage, and is repaired.`,
      ...someLost.map((what) => `Lost: ${what}`),
      ...some.map((what) => `Repaired: ${what}`),
    ]);
  }

  /** Sends the notices that wait, in order. Gives a finding for each hook for which some must wait on. */
  async deliver(signal: AbortSignal | undefined): Promise<Finding[]> {
    const { feed } = this.place;
    if (feed === null || (feed.notify === null && feed.lists.length === 0)) return [];
    const byHook = new Map<string, Notice[]>();
    for (const notice of (await readLedger(this.folder)).outbox) {
      const hook = this.#hookOf(notice);
      if (hook !== null) append(byHook, hook, notice);
    }
    return (await inParallel([...byHook], ([hook, notices]) => this.#deliverTo(hook, notices, signal), 1)).flat();
  }

  /** A notice of a list that has left the configuration has none. */
  #hookOf({ list }: Pick<Notice, 'list'>): string | null {
    const { feed } = this.place;
    return (list === undefined ? feed?.notify : feed?.lists.find(({ name }) => name === list)?.notify) ?? null;
  }

  async #deliverTo(hook: string, notices: readonly Notice[], signal: AbortSignal | undefined): Promise<Finding[]> {
    let left = notices.length;
    let answer: string | null = null;
    for (const notice of notices) {
      const reply = await post(hook, notice, signal);
      if (typeof reply === 'number' && reply < 300) {
        await updateLedger(this.folder, (ledger) => ({ outbox: ledger.outbox.filter(({ id }) => id !== notice.id) }));
        left--;
      } else {
        answer = typeof reply === 'number' ? `HTTP ${reply}` : reply;
        if (!OBJECTIONS.includes(reply)) break;
      }
    }
    // A hook's path is its secret, so only its host is named.
    return left === 0 ? [] : [{ code: 'notices-waiting', host: new URL(hook).host, notices: left, answer }];
  }

  async #raise(subject: string, facts: Omit<Notice, 'id' | 'feed' | 'text'>, lines: readonly string[]): Promise<void> {
    const { name, feed } = this.place;
    if (feed === null || this.#hookOf(facts) === null) return;
    const id = sha256(JSON.stringify([name, facts.date, facts.status, subject])).slice(0, 16);
    const text = asPlainText(feed.hide(`Balise, feed ${name}: ${lines.join('\n')}`));
    const notice = { id, feed: name, ...facts, text };
    await updateLedger(this.folder, ({ outbox, raised }) =>
      raised.includes(id) ? {} : { outbox: [...outbox, notice], raised: [...raised, id].slice(-IDS_REMEMBERED) },
    );
  }
}

/** Holds the ledgers of feeds whose own cannot be reached, for as long as the process lasts. */
const spareFolders = new Map<string, Storage>();

/** For a failure that stopped a whole run. The store's disk may be full or gone, so nothing is written there. */
export async function tellAtOnce(
  feed: Feed,
  date: string,
  failure: Failure,
  signal: AbortSignal | undefined,
): Promise<Finding[]> {
  const folder = spareFolders.get(feed.store) ?? new MemoryStorage();
  spareFolders.set(feed.store, folder);
  const notices = new Notices(placeOf(feed), folder);
  await notices.failed(date, 'the run', failure);
  return notices.deliver(signal);
}
