import type { Kind, Presentation } from '#core/display';
import type { Answers, Failure } from '../../src/answers.js';
import { Refusal, ServerRefusal } from './failure.js';
import { say } from './locale.js';
import { urlOf, type Parameters, type Query } from './url.js';

export type { Answers, Warning, WordedFinding } from '../../src/answers.js';

/** One that holds a day at least. */
export type Store = Answers['store'] & { presentation: Presentation; first: string; last: string };
export type Feed = Answers['status']['feeds'][number];
export type Day = Answers['days']['days'][number];
export type Sketch = Answers['changes/sketch'];
export type RowEvent = Answers['history']['events'][number];
export type Counts = Pick<Day, 'inserts' | 'updates' | 'deletes'>;
export type Position = readonly [longitude: number, latitude: number];

export function total({ inserts, updates, deletes }: Counts): number {
  return inserts + updates + deletes;
}

/** A day on which the row of a change had its key. That of a deleted row may be another's by the span's end. */
export function heldOn(kind: Kind, { from, to }: Pick<Sketch, 'from' | 'to'>): string {
  return kind === 'deleted' ? (from ?? to) : to;
}

export async function request(url: string, options: RequestInit = {}): Promise<Response> {
  // From the origin, since fetch refuses a URL that inherits a password from the page's.
  const response = await fetch(location.origin + url, options).catch(() => {
    throw new Refusal(
      say('The server cannot be reached.', 'Le serveur ne répond pas.'),
      say('Check that it is running.', 'Vérifiez qu’il est démarré.'),
    );
  });
  if (response.ok) return response;
  if (response.headers.get('content-type')?.includes('json') === true)
    throw new ServerRefusal(((await response.json()) as { error: Failure }).error);
  throw new Refusal(
    say(`The server answered ${response.status}.`, `Le serveur a répondu ${response.status}.`),
    say('Try again in a moment.', 'Réessayez dans un instant.'),
  );
}

export async function ask<Path extends keyof Answers>(
  path: Path,
  parameters?: Parameters,
  signal?: AbortSignal,
): Promise<Answers[Path]> {
  return (await request(urlOf(`/api/${path}`, parameters), { signal })).json() as Promise<Answers[Path]>;
}

export async function allDays(after?: string): Promise<readonly Day[]> {
  const { days, next } = await ask('days', { after });
  return next === null ? days : [...days, ...(await allDays(next))];
}

/** The whole history of the row that had a key on a date, or else last. */
export async function wholeHistory(key: string, date: Query[string], after?: string): Promise<Answers['history']> {
  const page = await ask('history', { key, date, after });
  if (page.next === null) return page;
  return { ...page, events: [...page.events, ...(await wholeHistory(key, date, page.next)).events] };
}

let status: Promise<Answers['status']['feeds']> | undefined;

/** Every feed's status. It is asked for once a page. */
export function feedStatuses(): Promise<Answers['status']['feeds']> {
  return (status ??= ask('status', { feed: null }).then(({ feeds }) => feeds));
}
