import type { Presentation } from '#core/display';
import type { Answers, Failure } from '../../src/answers.js';
import { Refusal, ServerRefusal } from './failure.js';
import { say } from './locale.js';
import { urlOf, type Parameters } from './url.js';

export type { Answers, Warning, WordedFinding } from '../../src/answers.js';

/** One that holds a day at least. */
export type Store = Answers['store'] & { presentation: Presentation; first: string; last: string };
export type Day = Answers['days']['days'][number];
export type Sketch = Answers['changes/sketch'];
export type RowEvent = Answers['history']['events'][number];
export type Counts = Pick<Day, 'inserts' | 'updates' | 'deletes'>;
export type Position = readonly [longitude: number, latitude: number];

export function total({ inserts, updates, deletes }: Counts): number {
  return inserts + updates + deletes;
}

export async function request(url: string, signal?: AbortSignal): Promise<Response> {
  // From the origin, since fetch refuses a URL that inherits a password from the page's.
  const response = await fetch(location.origin + url, { signal }).catch(() => {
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
  return (await request(urlOf(`/api/${path}`, parameters), signal)).json() as Promise<Answers[Path]>;
}

export async function allDays(after?: string): Promise<readonly Day[]> {
  const { days, next } = await ask('days', { after });
  return next === null ? days : [...days, ...(await allDays(next))];
}

export async function allEvents(key: string, after?: string): Promise<readonly RowEvent[]> {
  const { events, next } = await ask('history', { key, after });
  return next === null ? events : [...events, ...(await allEvents(key, next))];
}
